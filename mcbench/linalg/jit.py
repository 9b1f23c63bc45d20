"""Compiling a kernel on first use, through a cache on disk that processes share safely."""

import fcntl
import hashlib
import os
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any

import numba
import platformdirs
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import cpu_target

from mcbench.linalg.vector_width import chunk_bytes


def start_compiler() -> None:
    """Load Numba's own operations, which is most of the time that a first cached kernel takes."""
    with global_compiler_lock:
        cpu_target.target_context.refresh()


def compile_kernel(kernel: Callable[..., Any], arguments: tuple[Any, ...]) -> Callable[..., Any]:
    """Return `kernel` as machine code for these Numba argument types.

    All of it happens under Numba's compiler lock, which is what stops a trial's clock.
    A cache that cannot be locked, read or written costs only the time to compile again.
    """
    compiler = partial(numba.njit, arguments, nogil=True, error_model="numpy")
    with global_compiler_lock:
        # A damaged file can raise anything. An error in the kernel itself is raised again below.
        with suppress(Exception), _disk_cache() as folder:
            try:
                return compiler(cache=True)(kernel)
            except Exception:
                _discard_cached(kernel, folder)
        return compiler(cache=False)(kernel)


@contextmanager
def _disk_cache() -> Iterator[Path]:
    """Point Numba at our cache folder, and lock it.

    Unlocked, two processes can store different variants of a kernel under one file name.
    """
    folder = _folder()
    folder.mkdir(parents=True, exist_ok=True)
    with (folder / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        before = numba.config.CACHE_DIR
        numba.config.CACHE_DIR = str(folder)
        try:
            yield folder
        finally:
            numba.config.CACHE_DIR = before


def _discard_cached(kernel: Callable[..., Any], folder: Path) -> None:
    """Remove a kernel's index and code, so that the next process can cache it afresh."""
    for file in folder.glob(f"*/*.{kernel.__name__}-*.nb[ic]"):
        file.unlink()


@cache
def _folder() -> Path:
    # Numba notices edits to a kernel's own file, but not to the vector operations that it calls.
    sources = sorted(Path(__file__).with_name("simd").glob("*.py"))
    version = hashlib.sha256(b"".join(file.read_bytes() for file in sources)).hexdigest()[:12]
    root = os.environ.get("NUMBA_CACHE_DIR") or platformdirs.user_cache_dir("mcbench")
    return Path(root) / f"kernels-{version}-{chunk_bytes()}"
