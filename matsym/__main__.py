"""`python -m matsym`."""

import sys

from matsym.cli import main

sys.exit(main())
