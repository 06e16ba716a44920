"""`python -m quasi2d_cli`."""

from quasi2d_cli.cli.main import main

main()
