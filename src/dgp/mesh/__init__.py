"""Periodic grids and the threaded kernels that work on them.

Private: the public Python interface is `dgp.__all__`.
"""
