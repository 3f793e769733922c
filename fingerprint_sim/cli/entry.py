"""Where the installed command starts. It imports nothing until Ctrl-C can be caught."""

import sys


def start() -> None:
    try:
        from .main import main

        main()
    except KeyboardInterrupt:
        print("Error: Interrupted.", file=sys.stderr)
        sys.exit(130)
