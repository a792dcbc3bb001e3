"""One module a figure: tables in, picture out.

Private: the public Python interface is `dgp.__all__`.
"""
