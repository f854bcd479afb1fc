"""`python -m becflow.app` is the `becflow` command."""

import sys

from becflow.app.cli import main

if __name__ == "__main__":
    sys.exit(main())
