"""A user's mistake gets one line that names the cause, never a traceback."""

import sys
from typing import NoReturn


def fail(cause: object) -> NoReturn:
    """Print the cause on stderr and exit with status 1."""
    print(f"error: {cause}", file=sys.stderr)
    raise SystemExit(1)
