"""An entry is one solver's runs on the suite. Each is one JSON file, as those that are shipped."""

import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from functools import cache
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter, ValidationError

from mcbench.core.errors import InputError
from mcbench.core.references import Reference
from mcbench.files.atomic import replacing
from mcbench.suite.definition import Size, Suite, Track
from mcbench.suite.runs import Run

_FORMAT = 1


@dataclass(frozen=True)
class TrackRuns:
    """A solver's runs on one track.

    Attributes
    ----------
    digest, code
        Those of the track, and of the solver's own source files, when it ran.
    provenance
        The date, the machine and the libraries' versions.
    cells
        By `cell_name`, the runs of trials 0, 1 and so on.
    """

    digest: str
    size: Size
    code: str
    provenance: dict[str, str]
    cells: dict[str, list[Run]]


@dataclass(frozen=True)
class Entry:
    """One solver, with one set of settings.

    Attributes
    ----------
    label
        Its name on the board.
    algo, settings
        The solver, and the keys that were given for it, such as `algo.loss`.
    about, references
        Its docstring, and the works that it cites.
    """

    label: str
    algo: str
    settings: dict[str, Any] = field(default_factory=dict)
    title: str = ""
    about: str = ""
    references: list[Reference] = field(default_factory=list)
    tracks: dict[str, TrackRuns] = field(default_factory=dict)

    @property
    def file_stem(self) -> str:
        return re.sub(r"\W+", "-", self.label, flags=re.ASCII).strip("-")[:100] or "solver"

    def runs_on(self, track: Track) -> TrackRuns | None:
        """Return its runs, unless they are of another version of the track."""
        runs = self.tracks.get(track.name)
        return runs if runs and runs.digest == track.digest else None


def shipped(suite: Suite) -> list[Entry]:
    return [read_entry(file) for file in sorted(suite.folder.glob("results/*.json"))]


@dataclass(frozen=True)
class _Heading:
    """All that the files of every format have in common."""

    format: int


def read_entry(file: Path) -> Entry:
    content = file.read_bytes()
    try:
        if _validator(_Heading).validate_json(content).format > _FORMAT:
            raise InputError(f"{file} was written by a later mcbench: upgrade this one")
        entry: Entry = _validator(Entry).validate_json(content)
    except ValidationError as error:
        first = error.errors()[0]
        place = ".".join(map(str, first["loc"])) or "the whole file"
        raise InputError(
            f"{file} is not an entry, as `mcbench score --entry DIR` writes one: "
            f"{place}: {first['msg']}"
        ) from None
    return entry


@cache
def _validator(kind: type) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def prepare_to_save(entries: Sequence[Entry], folder: Path, size: Size) -> None:
    """Raise InputError now if the entries cannot be written, rather than after all their trials."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write an entry in {folder}: {error.strerror}") from None
    for entry in entries:
        earlier = _earlier_entry(entry, folder)
        has_full = earlier and any(runs.size == "full" for runs in earlier.tracks.values())
        if has_full and size == "lite":
            raise InputError(
                f"{_file_of(entry, folder)} has full results, which lite ones would replace: add "
                "--size full, or choose another folder"
            )


def _earlier_entry(entry: Entry, folder: Path) -> Entry | None:
    """Return what the entry's file has now. A file of any other solver is never written over."""
    file = _file_of(entry, folder)
    if not file.exists():
        return None
    earlier = read_entry(file)
    if (earlier.label, earlier.algo, earlier.settings) != (entry.label, entry.algo, entry.settings):
        raise InputError(
            f"{file} is the entry of another solver, or of other settings: give another label="
        )
    return earlier


def save_entry(entry: Entry, folder: Path) -> Path:
    """Write the entry into a folder. The other tracks that its file has are kept."""
    earlier = _earlier_entry(entry, folder)
    if earlier:
        entry = replace(entry, tracks=earlier.tracks | entry.tracks)
    file = _file_of(entry, folder)
    with replacing(file) as stream:
        stream.write(as_json(entry).encode())
    return file


def _file_of(entry: Entry, folder: Path) -> Path:
    return folder / f"{entry.file_stem}.json"


def as_json(entry: Entry) -> str:
    """Return the entry's file. Each cell has a line, so that a rerun shows well in a diff."""
    tracks = {
        name: vars(track) | {"cells": {cell: _plain(runs) for cell, runs in track.cells.items()}}
        for name, track in sorted(entry.tracks.items())
    }
    references = [asdict(reference) for reference in entry.references]
    whole = {"format": _FORMAT, **vars(entry), "references": references, "tracks": tracks}
    return _in_lines(whole) + "\n"


def _plain(runs: list[Run]) -> list[dict[str, Any]]:
    """The fields that are at their defaults are left out."""
    usual = {each.name: each.default for each in fields(Run)}
    return [
        {name: value for name, value in vars(run).items() if value != usual[name]} for run in runs
    ]


def _in_lines(value: Any, indent: str = "") -> str:
    """JSON in which each key of a mapping begins a line, and a list stays on one."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value, allow_nan=False, separators=(",", ":"))
    inner = indent + " "
    lines = [f"{inner}{json.dumps(key)}: {_in_lines(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"
