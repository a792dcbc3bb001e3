"""Snapshots, checkpoints, tables and users' spectrum files.

Private: the public Python interface is `dgp.__all__`.
"""
