"""The vocabulary of the tuned kernels, which work on one input vector in each SIMD lane."""
