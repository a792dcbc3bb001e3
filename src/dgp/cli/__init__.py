"""The `dgp` command.

Private: the public Python interface is `dgp.__all__`.
"""
