import sys

from scma.cli import main

sys.exit(main())
