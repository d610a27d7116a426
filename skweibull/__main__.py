"""``python -m skweibull``."""

import sys

from skweibull.cli import main

if __name__ == "__main__":
    sys.exit(main())
