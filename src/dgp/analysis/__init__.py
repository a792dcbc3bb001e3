"""Measurements on particles and fields, and their statistics over runs.

Private: the public Python interface is `dgp.__all__`.
"""
