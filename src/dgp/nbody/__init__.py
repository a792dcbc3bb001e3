"""Particles, initial conditions and time stepping.

Private: the public Python interface is `dgp.__all__`.
"""
