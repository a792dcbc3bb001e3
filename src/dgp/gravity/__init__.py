"""The three gravity types, and the solvers of the brane-bending field.

Private: the public Python interface is `dgp.__all__`.
"""
