"""The program `cuttle`, as the wheel installs it."""

import signal
import sys

from . import _native


def main() -> int:
    """Runs the program, and gives its exit status."""
    # Python's own handler would only note a Ctrl-C, and act once the program had ended.
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    return _native.main(["cuttle", *sys.argv[1:]])


if __name__ == "__main__":
    sys.exit(main())
