"""Keeping Python's garbage collector from slowing the start and the end of a command."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_owns_process = False


def own_the_process() -> None:
    """Say that this process is one mcbench command, so that what it imports need never be freed."""
    global _owns_process
    _owns_process = True
    atexit.register(gc.freeze)  # Taking every module apart would take most of a second.


@contextmanager
def importing() -> Iterator[None]:
    """Collect no cycles inside the block, which makes many objects and frees few.

    A collection there walks them for nothing, and that is a third of the time of importing MLflow.
    """
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if _owns_process:
            gc.freeze()
        if was_enabled:
            gc.enable()
