"""`python -m dgp` is the `dgp` command."""

from dgp.cli.main import main

main()
