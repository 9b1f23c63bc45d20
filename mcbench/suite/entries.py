"""An entry is one solver's runs on the suite. Each is one JSON file, as those that are shipped."""

import json
import re
import tempfile
from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

from mcbench.core.errors import InputError, describe
from mcbench.core.records import Status
from mcbench.files.atomic import replacing
from mcbench.suite.definition import Suite, Track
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
        Its docstring, and the fields of each work that it cites.
    """

    label: str
    algo: str
    settings: dict[str, Any] = field(default_factory=dict)
    title: str = ""
    about: str = ""
    references: list[dict[str, Any]] = field(default_factory=list)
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


def read_entry(file: Path) -> Entry:
    try:
        data = json.loads(file.read_bytes())
        if data.pop("format") > _FORMAT:
            raise InputError(f"{file} was written by a later mcbench: upgrade this one")
        tracks = {name: _track_runs(**track) for name, track in data.pop("tracks").items()}
        return Entry(**data, tracks=tracks)
    except InputError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(f"{file} is not an entry of mcbench's suite: {describe(error)}") from None


def _track_runs(cells: dict[str, list[dict[str, Any]]], **others: Any) -> TrackRuns:
    runs = {
        name: [Run(**run | {"status": Status(run["status"])}) for run in cell]
        for name, cell in cells.items()
    }
    return TrackRuns(cells=runs, **others)


def prepare_to_save(entries: Sequence[Entry], folder: Path) -> None:
    """Raise InputError now if the entries cannot be written, rather than after all their trials."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        raise InputError(f"cannot write an entry in {folder}: {error.strerror}") from None
    for entry in entries:
        _earlier_entry(entry, folder)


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
    return _in_lines({"format": _FORMAT, **vars(entry), "tracks": tracks}) + "\n"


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
