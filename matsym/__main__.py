"""`python -m matsym`."""

import sys

from matsym.cli import main

if __name__ == "__main__":
    sys.exit(main())
