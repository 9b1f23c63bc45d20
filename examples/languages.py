"""An Octave and an R solver: mcbench -m plugins=[examples/languages.py] algo=octave_als,r_als"""

from dataclasses import dataclass

from mcbench import CommandCompleter, Completer, hookimpl


@dataclass(frozen=True)
class OctaveALS(CommandCompleter):
    """Alternating least squares in Octave, with timed iterates."""

    name = "octave_als"
    command = ("octave-cli", "--quiet", "--norc", "--no-history", "als.m")
    needs_rank = True
    tol: float = 1e-5
    max_iter: int = 100


@dataclass(frozen=True)
class RALS(CommandCompleter):
    """Alternating least squares in R, with timed iterates."""

    name = "r_als"
    command = ("Rscript", "--vanilla", "als.R")
    format = "csv"
    needs_rank = True
    tol: float = 1e-5
    max_iter: int = 100


@hookimpl
def mcbench_completers() -> list[type[Completer]]:
    return [OctaveALS, RALS]
