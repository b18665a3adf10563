"""SIMD building blocks for the tuned kernels, which work on one input vector in each lane."""
