"""`python -m symderiv`."""

from symderiv.cli.main import main

main()
