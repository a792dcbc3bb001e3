"""The runs, files and jobs behind the Snakemake rules.

Private: the public Python interface is `dgp.__all__`.
"""
