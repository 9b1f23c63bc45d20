"""The board's numbers as flat rows, for JSON and CSV."""

from mcbench.analysis.flat_rows import Row
from mcbench.report.board.wording import figure_name
from mcbench.suite.board import Board, Standing
from mcbench.suite.definition import Track
from mcbench.suite.scores import CaseScore

_DECIMALS = 3


def score_rows(board: Board) -> list[Row]:
    """Return one row for each track and each solver that has entered it."""
    return [
        _score_row(board, ranking.track, standing)
        for ranking in board.rankings
        for standing in ranking.standings
    ]


def _score_row(board: Board, track: Track, standing: Standing) -> Row:
    score = standing.score
    return {
        "track": track.name,
        "algo": standing.entry.label,
        "score": round(score.points, _DECIMALS),
        "low": round(score.low, _DECIMALS),
        "high": round(score.high, _DECIMALS),
        "place": standing.place,
        "new": standing.is_new,
        "seconds": score.seconds,
        "cases": {each.case.name: _case_fields(each) for each in score.cases},
        "suite": board.suite.version,
        "size": board.size,
    }


def _case_fields(score: CaseScore) -> Row:
    return {
        "score": round(score.points, _DECIMALS),
        "figure": score.figure,
        "measure": figure_name(score.case),
        "trials": len(score.runs),
        "out_of_time": score.timeouts,
        "declined": score.is_declined,
    }


def case_rows(board: Board) -> list[Row]:
    """Return one row for each case of each track, and each solver."""
    return [
        {"track": ranking.track.name, "algo": standing.entry.label, "case": each.case.name}
        | _case_fields(each)
        for ranking in board.rankings
        for standing in ranking.standings
        for each in standing.score.cases
    ]


def trial_rows(board: Board) -> list[Row]:
    """Return one row for each trial that a score rests on."""
    rows = []
    for ranking in board.rankings:
        for standing in ranking.standings:
            whose = {"track": ranking.track.name, "algo": standing.entry.label}
            for each in standing.score.cases:
                for rung, runs in each.counted.items():
                    where = whose | {"case": each.case.name, "oversampling": rung}
                    rows += [where | {"trial": n} | vars(run) for n, run in enumerate(runs)]
    return rows
