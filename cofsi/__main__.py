"""`python -m cofsi` is the `cofsi` command."""

import sys

from cofsi.cli import main

sys.exit(main())
