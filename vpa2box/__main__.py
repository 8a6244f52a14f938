import sys

from vpa2box.cli.main import main

if __name__ == "__main__":
    sys.exit(main())
