"""Score each built-in solver and shipped variant that has no current results in a track.

Usage: python scripts/run_suite.py TRACK [OPTION OF `mcbench score` ...]

It runs a few solvers at a time and saves their entries in conf/suite/results, so it can be
interrupted and started again, also on another machine.
"""

import subprocess
import sys

import yaml

from mcbench.suite.definition import Suite, current_suite
from mcbench.suite.entrants import request_of
from mcbench.suite.entries import shipped
from mcbench.suite.fidelity import fidelity_of

_SOLVERS_AT_ONCE = 4


def lacking(suite: Suite, track: str) -> list[list[str]]:
    """Return the first arguments of each `mcbench score` that is still to be run."""
    solvers = [entrant.cell.result.solver for entrant in request_of("glob(*)", []).entrants]
    codes = {solver.algo: solver.code for solver in solvers}
    current = set()
    for entry in shipped(suite):
        runs = [entry.runs_on(each) for each in suite.chosen("full", [track])]
        if all(
            each and each.size == "full" and each.code == codes.get(entry.algo) for each in runs
        ):
            current.add(entry.label)

    fidelity = fidelity_of(suite)
    algos = [algo for algo in codes if algo not in current and fidelity.kind_of(algo) != "entered"]
    firsts = range(0, len(algos), _SOLVERS_AT_ONCE)
    commands = [[",".join(algos[first : first + _SOLVERS_AT_ONCE])] for first in firsts]
    variants = yaml.safe_load((suite.folder / "variants.yaml").read_text()).get(track, {})
    for label, words in variants.items():
        if label not in current:
            commands.append([*words.split(), f"label={label}"])
    return commands


def main() -> None:
    if not sys.argv[1:]:
        sys.exit(__doc__)
    track, *options = sys.argv[1:]
    suite = current_suite()
    options += ["resume=true", "--size=full", f"--track={track}", f"--entry={suite.folder}/results"]
    for words in lacking(suite, track):
        status = subprocess.call([sys.executable, "-m", "mcbench", "score", *words, *options])
        if status > 1:  # Status 1 only says that a solver crashed, which is a result.
            sys.exit(status)


if __name__ == "__main__":
    main()
