"""How the board words a score, a case's figure and a case's rule, wherever it is shown."""

from collections import Counter
from collections.abc import Iterable

from mcbench.completer import Stop
from mcbench.core.naming import count_of, show
from mcbench.core.records import Status
from mcbench.suite.board import DECIMALS, Board
from mcbench.suite.definition import TIME, Case
from mcbench.suite.scores import CaseScore, Score

MARKS = (
    "t: trials ran out of time, and more time might earn more. "
    "*: the solver reported its own time. "
    "none: it reconstructed too few, or gave no estimate. "
    "-: not run, since it failed the first case."
)

_ENDINGS = {
    Status.TIMEOUT: "out of time",
    Status.MEMORY: "out of memory",
    Status.DIVERGED: "diverged",
    Status.ERROR: "crashed",
    Status.SKIPPED: "declined",
}

_FIGURES = {
    TIME: "seconds",
    "rel_error": "relative error",
    "test_rmse": "test RMSE",
    "effect_error": "RMS error of the effect",
    "point_error": "error of the points",
    "factor_rmse": "RMSE of the fit",
}


def board_title(board: Board) -> str:
    return f"mcbench suite {board.suite.version}, {board.size}"


def points_text(points: float) -> str:
    return f"{points:.{DECIMALS}f}"


def interval_text(score: Score) -> str:
    return f"{points_text(score.low)} to {points_text(score.high)}"


def figure_name(case: Case) -> str:
    """What the plain figure of a case is. Less is better for all of them."""
    return "least oversampling" if case.ladder else _FIGURES.get(case.metric, case.metric)


def figure_names(cases: Iterable[Case]) -> str:
    """Name the plain figures of a track's cases, each kind once and in their order."""
    return ", then ".join(dict.fromkeys(figure_name(case) for case in cases))


def figure_text(score: CaseScore) -> str:
    case = score.case
    if not score.runs:
        return "-"
    if score.figure is None:
        return _failure_text(score)
    if case.ladder:
        text = f"{score.figure:g}"
    else:
        text = significant(score.figure, 2 if case.metric == TIME else 4)
    if case.metric == TIME and any(run.own_time for run in score.runs):
        text = f"*{text}"
    return f"{text} t" if score.timeouts else text


def _failure_text(score: CaseScore) -> str:
    statuses = {run.status for run in score.runs}
    if len(statuses) == 1 and Status.OK not in statuses:
        return _ENDINGS[statuses.pop()]
    return "none t" if score.timeouts else "none"


def seconds_text(score: Score) -> str:
    if score.seconds is None:
        return ""
    return ("*" if score.is_self_timed else "") + significant(score.seconds, 2)


def trials_text(score: CaseScore) -> str:
    """Say how many trials ran, how they ended, and what tuning chose."""
    case = score.case
    said = [count_of(len(score.runs), "trial")]
    if case.ladder:
        said = [
            f"{sum(run.reconstructs(case) for run in runs)}/{len(runs)} at {rung:g}"
            for rung, runs in score.counted.items()
        ]
    failures = Counter(run.status for run in score.runs if run.status in _ENDINGS)
    said += [f"{count} {_ENDINGS[status]}" for status, count in failures.items()]
    spent = sum(run.stop_reason == Stop.OUT_OF_ITERATIONS for run in score.runs)
    if spent:
        said.append(f"{spent} out of iterations")
    reasons = [run.reason for run in score.runs if run.reason]
    tunings = [
        "tuned to " + " ".join(f"{name}={show(value)}" for name, value in run.tuned.items())
        for run in score.runs
        if run.tuned
    ]
    return "; ".join([", ".join(said), *dict.fromkeys([*reasons, *tunings])])


def significant(value: float, digits: int) -> str:
    """Return a number with its trailing zeros, so that a column's figures are alike."""
    if not 1e-4 <= abs(value) < 1e5:
        return f"{value:.1e}"
    rounded = f"{value:#.{digits}g}"
    return f"{value:.0f}" if "e" in rounded else rounded.removesuffix(".")


def rule_text(case: Case) -> str:
    """Say how a case's points are earned."""
    if case.ladder:
        rungs = ", ".join(f"{rung:g}" for rung in case.ladder)
        return f"the share of instances reconstructed to {case.success:g}, at oversampling {rungs}"
    worst, best = case.marks
    return f"{figure_name(case)}: 0 points at {worst:g}, and 100 at {best:g}"


def ordinal(place: int) -> str:
    is_teen = place % 100 in (11, 12, 13)
    return f"{place}{'th' if is_teen else {1: 'st', 2: 'nd', 3: 'rd'}.get(place % 10, 'th')}"
