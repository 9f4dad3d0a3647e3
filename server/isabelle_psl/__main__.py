import sys

from isabelle_psl.cli.main import main

sys.exit(main())
