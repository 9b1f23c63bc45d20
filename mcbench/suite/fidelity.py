"""Whose each built-in solver is, and how closely a baseline follows its authors' code."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml

from mcbench.suite.definition import Suite


@dataclass(frozen=True)
class Baselines:
    """Solvers that we wrote from their papers, and how far they are from the authors' code."""

    algos: list[str]
    gap: str
    remarks: str = ""


@dataclass(frozen=True)
class Fidelity:
    """`ours` are mcbench's own methods, and `peers` run other people's packages."""

    ours: list[str]
    peers: list[str]
    baselines: list[Baselines]

    def of(self, algo: str) -> Baselines | None:
        return next((group for group in self.baselines if algo in group.algos), None)

    def kind_of(self, algo: str) -> str:
        if algo in self.ours:
            return "ours"
        if algo in self.peers:
            return "peer"
        return "baseline" if self.of(algo) else "entered"


def fidelity_of(suite: Suite) -> Fidelity:
    return _read(suite.folder / "fidelity.yaml")


@cache
def _read(file: Path) -> Fidelity:
    # This loader keeps a gap such as 1e-6 as it is written.
    stated = yaml.load(file.read_text(encoding="utf-8"), yaml.BaseLoader)
    baselines = [Baselines(**group) for group in stated["baselines"]]
    return Fidelity(stated["ours"], stated["peers"], baselines)
