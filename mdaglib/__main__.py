"""`python -m mdaglib` is the `mdag` command."""

import sys

from mdaglib.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
