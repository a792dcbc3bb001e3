"""Threads, compiled kernels, vector lanes and the machine's limits. No physics."""
