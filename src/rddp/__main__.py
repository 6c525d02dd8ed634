import sys

from rddp.cli import main

sys.exit(main())
