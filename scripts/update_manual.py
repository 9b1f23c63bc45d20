"""Rewrite the manual's generated tables, and the README's picture, from the shipped results.

A page marks each as `<!-- generated: NAME -->` ... `<!-- end -->`. `TABLES` has the names.
"""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from mcbench.report.board import wording
from mcbench.suite.board import Board, Ranking, Standing, board_of
from mcbench.suite.definition import TIME, current_suite
from mcbench.suite.entries import shipped
from mcbench.suite.fidelity import fidelity_of

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]

_BLOCK = re.compile(r"(<!-- generated: ([\w ]+) -->\n).*?(<!-- end -->)", re.DOTALL)
_LEADERS = 6
_NEARLY_AS_GOOD = 5  # In points.
_NOT_RUN = "No solver has results for this track yet."


def markdown(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {' | '.join(row)} |" for row in [header, *rows]]
    return "\n".join([lines[0], "|---" * len(header) + "|", *lines[1:]])


def named(board: Board, standing: Standing) -> str:
    """A solver of ours is in bold."""
    name = f"`{standing.entry.label}`"
    return f"**{name}**" if standing.entry.algo in fidelity_of(board.suite).ours else name


def with_score(board: Board, standing: Standing) -> str:
    return f"{named(board, standing)} {wording.points_text(standing.score.points)}"


def which_solver_when(board: Board) -> str:
    ours = fidelity_of(board.suite).ours
    rows = []
    for ranking in board.rankings:
        track, standings = ranking.track, ranking.standings
        if not standings:
            continue
        least = standings[0].score.points - _NEARLY_AS_GOOD
        near = [each for each in standings if each.score.points >= least]
        quickest = min(near, key=lambda each: each.score.seconds or 0)
        is_of_time = track.cases[0].metric == TIME
        rival = next(each for each in standings if each.entry.algo not in ours)
        rows.append(
            [
                f"[{track.title}](#{track.title.lower().replace(',', '').replace(' ', '-')})",
                ", ".join(with_score(board, each) for each in standings if each.place == 1),
                with_score(board, rival),
                "" if is_of_time else f"{named(board, quickest)}, {seconds_of(quickest)}",
            ]
        )
    header = ["track", "best", "best that is not ours", f"quickest within {_NEARLY_AS_GOOD} points"]
    return markdown(header, rows)


def standing_of_ours(board: Board) -> str:
    """Say where a solver of ours is not first, and which tracks have yet to be run."""
    ours = fidelity_of(board.suite).ours
    run = [each for each in board.rankings if each.standings]
    lost = [
        f"`{ranking.standings[0].entry.label}` in {ranking.track.name}"
        for ranking in run
        if not any(each.place == 1 and each.entry.algo in ours for each in ranking.standings)
    ]
    waiting = [each.track.name for each in board.rankings if not each.standings]
    sentences = []
    if lost:
        sentences.append(
            f"Where none of our own solvers is first, the leader is {', '.join(lost)}."
        )
    if waiting:
        sentences.append(f"These tracks have no shipped results yet: {', '.join(waiting)}.")
    return " ".join(sentences)


def seconds_of(standing: Standing) -> str:
    return wording.seconds_text(standing.score).replace("*", r"\*") + " s"


def all_tracks(board: Board) -> str:
    return "\n\n".join(one_track(board, ranking) for ranking in board.rankings)


def one_track(board: Board, ranking: Ranking) -> str:
    track = ranking.track
    heading = f"### {track.title}\n\n{track.question}"
    if not ranking.standings:
        return f"{heading} {_NOT_RUN}"
    rows = [
        [
            str(standing.place),
            named(board, standing),
            wording.points_text(standing.score.points),
            wording.interval_text(standing.score),
            *(wording.figure_text(each).replace("*", r"\*") for each in standing.score.cases),
        ]
        for standing in ranking.standings
        if standing.place <= _LEADERS and standing.score.points > 0
    ]
    titles = [case.title for case in track.cases]
    table = markdown(["", "solver", "score", "interval", *titles], rows)
    return f"{heading} Figures: {wording.figure_names(track.cases)}.\n\n{table}"


def budgets(board: Board) -> str:
    def span(values: Iterable[float]) -> str:
        low, *_, high = sorted([*values] * 2)
        return f"{low:g}" if low == high else f"{low:g} to {high:g}"

    rows = []
    for track in (ranking.track for ranking in board.rankings):
        lite = [case.lite_trials for case in track.cases_in("lite")]
        rows.append(
            [
                f"`{track.name}`",
                str(len(track.cases)),
                span(case.trials for case in track.cases),
                span(lite) if lite else "",
                span(case.settings["timeout"] for case in track.cases),
                "yes" if any(case.files for case in track.cases) else "",
            ]
        )
    header = [
        "`--track`",
        "cases",
        "instances in `full`",
        "in `lite`",
        "seconds a trial",
        "download",
    ]
    return markdown(header, rows)


def fidelity(board: Board) -> str:
    rows = [
        [", ".join(f"`{algo}`" for algo in group.algos), group.gap, group.remarks]
        for group in fidelity_of(board.suite).baselines
    ]
    return markdown(["`algo=`", "gap", "remarks"], rows)


TABLES: dict[str, Callable[[Board], str]] = {
    "which solver when": which_solver_when,
    "standing of ours": standing_of_ours,
    "tracks": all_tracks,
    "budgets": budgets,
    "fidelity": fidelity,
}


def full_board() -> Board:
    suite = current_suite()
    return board_of(suite, "full", suite.tracks, shipped(suite))


def updated(text: str, board: Board) -> str:
    """Return a page with its generated tables as the board now has them."""
    return _BLOCK.sub(partial(_regenerated, board), text)


def _regenerated(board: Board, block: re.Match[str]) -> str:
    beginning, name, end = block.groups()
    return f"{beginning}\n{TABLES[name](board)}\n\n{end}"


def main() -> None:
    from mcbench.report.board.figures import overview

    board = full_board()
    for page in PAGES:
        page.write_text(updated(page.read_text(), board))
    (ROOT / "docs/images/board.png").write_bytes(overview(board, "png"))


if __name__ == "__main__":
    main()
