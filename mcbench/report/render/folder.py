"""Writing a report into a folder that may hold an earlier report, and files of the user's own."""

import hashlib
import json
import logging
import re
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from mcbench.core.errors import InputError
from mcbench.files.atomic import replacing

log = logging.getLogger("mcbench")

PAGE = "index.html"

MANIFEST = ".mcbench-report.json"
"""Each file that a report wrote, with its hashes. No other file is ever replaced or removed."""

Hashes = dict[str, list[str]]

_OUR_NAMES = re.compile(
    r"index\.html|protocol\.tex|mcbench\.bib"
    r"|figures/[\w-]+\.(png|pdf|svg|csv)|tables/[\w-]+\.(tex|csv)"
    r"|(assets|data|entries|solvers)/[\w-]+\.(css|js|json|csv|html)"
)


def prepare(folder: Path) -> None:
    """Raise InputError now if the folder cannot be used, rather than after all the drawing."""
    with _explained(folder):
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
        _check_free(folder, PAGE, _read_manifest(folder))


def write(folder: Path, files: Mapping[str, bytes]) -> None:
    """Put these files in the folder, and remove those that only an earlier report had."""
    with _explained(folder):
        earlier = _read_manifest(folder)
        for name in files:
            _check_free(folder, name, earlier)
        current = {name: [_hash(content)] for name, content in files.items()}

        # Both sets are on record while files change, so that an interrupted report can be redone.
        both = {name: earlier.get(name, []) + current.get(name, []) for name in earlier | current}
        _write_manifest(folder, both)
        for name, content in files.items():
            # Each write waits for the disk, so a file that would not change is left as it is.
            if not _has_hash(folder / name, current[name]):
                _write_file(folder / name, content)
        for name in earlier.keys() - current.keys():
            _remove_stale(folder / name, earlier[name])
        _write_manifest(folder, current)


@contextmanager
def _explained(folder: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        reason = "a file is in the way" if isinstance(error, FileExistsError) else error.strerror
        raise InputError(
            f"cannot write the report in {folder} ({reason}): choose another folder with -o"
        ) from None


def _check_free(folder: Path, name: str, earlier: Hashes) -> None:
    path = folder / name
    is_taken = path.exists() or path.is_symlink()
    if is_taken and not _has_hash(path, earlier.get(name, [])):
        why = "has been changed since mcbench wrote it" if name in earlier else "is not mcbench's"
        raise InputError(f"{path} {why}: move it away, or choose another folder with -o")


def _remove_stale(path: Path, hashes: list[str]) -> None:
    if _has_hash(path, hashes):
        path.unlink()
    elif path.exists():
        log.warning("%s is from an earlier report, and is kept as you changed it", path)


def _read_manifest(folder: Path) -> Hashes:
    """A manifest that is missing or damaged claims no file."""
    try:
        listed = json.loads((folder / MANIFEST).read_bytes())
        return {name: list(hashes) for name, hashes in listed.items() if _OUR_NAMES.fullmatch(name)}
    except (FileNotFoundError, ValueError, AttributeError, TypeError):
        return {}


def _write_manifest(folder: Path, hashes: Hashes) -> None:
    path = folder / MANIFEST
    if path.is_symlink():  # `replacing` would follow it, and write over some other file.
        path.unlink()
    _write_file(path, json.dumps(hashes, indent=1).encode())


def _write_file(path: Path, content: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as stream:
        stream.write(content)


def _has_hash(path: Path, hashes: list[str]) -> bool:
    return path.is_file() and not path.is_symlink() and _hash(path.read_bytes()) in hashes


def _hash(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
