"""Expansion, growth, linear spectra, fitting formulae and exact solutions.

Private: the public Python interface is `dgp.__all__`.
"""
