"""The parts of experiments/benchmark.py, each with a `main` that prints a table."""
