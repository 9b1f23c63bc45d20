"""The suite as conf/suite/ states it: tracks, their cases, and the instances that those draw."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import cache, cached_property
from pathlib import Path
from typing import Any, Literal

import yaml

from mcbench.core.conf import CONF
from mcbench.core.digests import digest_of
from mcbench.core.errors import InputError, suggestion

FOLDER = CONF / "suite"

Size = Literal["lite", "full"]

Rung = float | None
"""An oversampling on a case's ladder, or None in a case that has no ladder."""

TIME = "time_to_success_s"

# These fields of a case only describe it, so a change to them outdates no result.
_NOT_FOR_RUNNING = ("title", "files", "source")


@dataclass(frozen=True)
class Case:
    """One kind of instance. It has either a `ladder` or `marks`.

    Attributes
    ----------
    settings
        Keys of mcbench: the problem, the terms and the `timeout`, in reference seconds.
    trials, lite_trials
        The instances in each size. A case with none is no part of that size.
    patience
        The case ends after this many first trials, if each missed the top of a ladder, or
        elsewhere ran out of time.
    ladder
        Oversamplings from the easiest to the hardest.
    metric, marks
        What is measured, and its values that earn 0 and 100 points.
    pooling
        With "rms" the root mean square of the trials earns the points, and not each trial.
    files, source
        For a data set, the names that a local copy may have, and where its publisher has it.
    """

    name: str
    title: str
    settings: dict[str, Any]
    trials: int
    lite_trials: int
    patience: int
    ladder: Sequence[float] = ()
    metric: str = "rel_error"
    marks: Sequence[float] = ()
    pooling: Literal["mean", "rms"] = "mean"
    files: Sequence[str] = ()
    source: str = ""

    @property
    def rungs(self) -> list[Rung]:
        return list(self.ladder) or [None]

    @property
    def success(self) -> float:
        """The relative error that counts as a reconstruction."""
        return self.settings["success"]

    def trials_in(self, size: Size) -> int:
        return self.trials if size == "full" else self.lite_trials


@dataclass(frozen=True)
class Track:
    """One question, and the cases that answer it.

    Attributes
    ----------
    parent
        For the same cases under other terms, the name of the track with the usual ones.
    first_case_decides
        A solver that earns nothing in the first case is spared the others.
    least_iterations
        Every solver that stops by `tol` and `max_iter` is allowed this many.
    tuned_on
        The case whose tuning serves all. Without one, each case is tuned by itself.
    instances
        By `cell_name`: the digest of the instance part, and the checksum of each trial's draw.
    """

    name: str
    title: str
    question: str
    cases: tuple[Case, ...]
    parent: str | None = None
    first_case_decides: bool = False
    least_iterations: int | None = None
    tuned_on: str | None = None
    instances: dict[str, Any] = field(default_factory=dict)

    @property
    def family(self) -> str:
        """Which of the ten tracks it is, or is a variant of."""
        return self.parent or self.name

    @property
    def is_tuned(self) -> bool:
        return any(case.settings.get("tune") for case in self.cases)

    @cached_property
    def digest(self) -> str:
        """Stands for all that decides its trials. Results under another digest do not count."""
        cases = [
            {name: value for name, value in asdict(case).items() if name not in _NOT_FOR_RUNNING}
            for case in self.cases
        ]
        rules = [self.first_case_decides, self.least_iterations, self.tuned_on]
        return digest_of([cases, rules, self.instances])

    def cases_in(self, size: Size) -> list[Case]:
        return [case for case in self.cases if case.trials_in(size)]

    def case(self, name: str) -> Case:
        return next(case for case in self.cases if case.name == name)


@dataclass(frozen=True)
class Anchor:
    """A solver on one instance, and the seconds that it takes on the reference machine."""

    settings: dict[str, Any]
    seconds: float


@dataclass(frozen=True)
class Suite:
    """`machine` describes the reference machine, and `folder` also has the results."""

    version: int
    machine: str
    anchors: tuple[Anchor, ...]
    tracks: tuple[Track, ...]
    folder: Path

    def chosen(self, size: Size, names: Sequence[str] = ()) -> list[Track]:
        """Return the tracks of a size, or those that are named, each with its variants."""
        families = {track.name: track.family for track in self.tracks}
        for name in names:
            if name not in families:
                raise InputError(f"--track {name} is unknown. {suggestion(name, families)}")
        wanted = {families[name] for name in names or families}
        return [track for track in self.tracks if track.family in wanted and track.cases_in(size)]


def cell_name(case: Case, rung: Rung) -> str:
    """Return the name of a case at one rung, such as "kappa_10@2.5"."""
    return case.name if rung is None else f"{case.name}@{rung:g}"


def current_suite() -> Suite:
    """Return the suite that this release ships."""
    return read_suite(FOLDER)


@cache
def read_suite(folder: Path) -> Suite:
    stated = _yaml(folder / "suite.yaml")
    lock = folder / "instances.json"
    instances = json.loads(lock.read_text()) if lock.exists() else {}
    tracks: list[Track] = []
    for name in stated["tracks"]:
        written = _yaml(folder / "tracks" / f"{name}.yaml")
        tracks += _with_variants(name, written, stated["settings"], instances.get(name, {}))
    anchors = tuple(Anchor(**anchor) for anchor in stated["anchors"])
    return Suite(stated["version"], stated["machine"], anchors, tuple(tracks), folder)


def _yaml(file: Path) -> dict[str, Any]:
    return yaml.safe_load(file.read_text(encoding="utf-8"))


def _with_variants(
    name: str, written: dict[str, Any], common: dict[str, Any], instances: dict[str, Any]
) -> list[Track]:
    every_case = _overlaid({"settings": common}, written.pop("every_case"))
    cases = {key: _overlaid(every_case, case) for key, case in written.pop("cases").items()}
    variants = written.pop("variants", {})

    def cases_with(changes: dict[str, Any]) -> tuple[Case, ...]:
        return tuple(Case(name=key, **_overlaid(case, changes)) for key, case in cases.items())

    track = Track(name=name, cases=cases_with({}), instances=instances, **written)
    tracks = [track]
    for suffix, variant in variants.items():
        changed = cases_with(variant.pop("every_case"))
        tracks.append(
            replace(track, name=f"{name}_{suffix}", parent=name, cases=changed, **variant)
        )
    return tracks


def _overlaid(below: dict[str, Any], above: dict[str, Any]) -> dict[str, Any]:
    """The fields of a case, in which `settings` are merged key by key."""
    return below | above | {"settings": below["settings"] | above.get("settings", {})}
