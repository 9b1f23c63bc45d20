"""Turning SIGINT and SIGTERM into one `KeyboardInterrupt`."""

import math
import signal
import time
from collections.abc import Iterator
from contextlib import contextmanager

_SAME_REQUEST_SECONDS = 0.1


@contextmanager
def interruptible() -> Iterator[None]:
    """Let either signal interrupt the block.

    Signals that arrive together count as one, or the second would break off the tidying up.
    """
    last_raised = -math.inf

    def interrupt(number: int, frame: object) -> None:
        nonlocal last_raised
        if time.monotonic() - last_raised > _SAME_REQUEST_SECONDS:
            last_raised = time.monotonic()
            raise KeyboardInterrupt

    # SIGINT is set too, since a shell starts a background job with it ignored.
    before = {each: signal.signal(each, interrupt) for each in (signal.SIGINT, signal.SIGTERM)}
    try:
        yield
    finally:
        for each, handler in before.items():
            signal.signal(each, handler)
