"""How a command ends when something is wrong."""

import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from dgp.errors import DGPError, Interrupted


@contextmanager
def clear_errors() -> Iterator[None]:
    """Turn what the user can mend into one line and an exit status."""
    try:
        yield
    except Interrupted as error:
        print(f"dgp: {error}", file=sys.stderr)
        sys.exit(128 + signal.SIGTERM)
    except (DGPError, OSError) as error:
        sys.exit(f"dgp: error: {error}")
    except MemoryError as error:
        sys.exit(f"dgp: error: out of memory. {error}")
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGINT)
