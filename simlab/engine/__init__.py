"""The Monte Carlo engine.

A batch is a pure function of (scheme, point, seed, batch index), and returns counts that add.
Batches are added in the order of their indices, whichever finishes first. So the counts do not
depend on the number of workers.
"""
