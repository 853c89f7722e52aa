"""Keep HiGHS quiet: it prints a line for its developers with `printf`, which no option turns off."""

import ctypes
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress

_STDOUT = 1
# Two threads that both hid the output could each restore what the other had put there.
_hiding = threading.Lock()


def _flush() -> None:
    with suppress(AttributeError, OSError, ValueError):
        sys.stdout.flush()
    with suppress(OSError):
        ctypes.CDLL("ucrtbase" if os.name == "nt" else None).fflush(None)


@contextmanager
def c_output_hidden() -> Iterator[None]:
    """Send the process's standard output nowhere."""
    with ExitStack() as stack:
        if _hiding.acquire(blocking=False):
            stack.callback(_hiding.release)
            _flush()
            with suppress(OSError), open(os.devnull, "wb") as nowhere:  # there may be no standard output
                kept = os.dup(_STDOUT)
                stack.callback(os.close, kept)
                stack.callback(os.dup2, kept, _STDOUT)
                stack.callback(_flush)
                os.dup2(nowhere.fileno(), _STDOUT)
        yield
