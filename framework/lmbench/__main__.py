"""`python -m lmbench`."""

from lmbench.cli import main

main()
