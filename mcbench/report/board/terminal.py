"""The board as text: every track's ranking, or a newcomer's place in each."""

import textwrap
from collections.abc import Iterable, Sequence
from statistics import geometric_mean

from mcbench.core.naming import count_of
from mcbench.core.records import Result, Status
from mcbench.report.board import wording
from mcbench.report.render.columns import aligned, printable
from mcbench.suite.board import Board, Ranking
from mcbench.suite.entries import Entry

_WIDTH = 100
_LEADERS = 8  # The others of a track get only their scores, unless the whole track is asked for.


def rankings(board: Board, *, is_whole: bool) -> str:
    heading = f"{wording.board_title(board)}. Scores are from 0 to 100, with 95% intervals."
    hint = "" if is_whole else " `--track NAME` gives every solver's figures."
    parts = [_ranking(ranking, is_whole=is_whole) for ranking in board.rankings]
    return "\n\n".join([heading, *parts, _wrapped(wording.MARKS + hint)])


def _ranking(ranking: Ranking, *, is_whole: bool) -> str:
    track = ranking.track
    lines = [f"{track.name}: {track.question}"]
    not_entered = _listed("not entered", [entry.label for entry in ranking.not_entered])
    if not ranking.standings:
        return "\n".join([*lines, "  No solver has results for this track yet.", *not_entered])
    shown = [
        standing
        for index, standing in enumerate(ranking.standings)
        if is_whole or standing.is_new or (index < _LEADERS and standing.score.points > 0)
    ]
    cases = [each.case for each in ranking.standings[0].score.cases]
    lines.append(f"Beside each score: {wording.figure_names(cases)}.")
    rows = [["place", "algo", "score", "interval", *(case.name for case in cases)]]
    for standing in shown:
        score = standing.score
        numbers = [wording.points_text(score.points), wording.interval_text(score)]
        figures = [wording.figure_text(each) for each in score.cases]
        rows.append([str(standing.place), standing.entry.label, *numbers, *figures])
    lines.append(aligned(rows, "><" + ">" * (len(rows[0]) - 2), indent="  "))

    others = [standing for standing in ranking.standings if standing not in shown]
    earning = [
        f"{each.entry.label} {wording.points_text(each.score.points)}"
        for each in others
        if each.score.points > 0
    ]
    lines += _listed("then", earning)
    lines += _listed("no points", [each.entry.label for each in others if not each.score.points])
    return "\n".join([*lines, *not_entered])


def _listed(heading: str, items: Sequence[str]) -> list[str]:
    return [_wrapped(f"{heading}: {', '.join(items)}", indent="  ")] if items else []


def _wrapped(text: str, indent: str = "") -> str:
    return textwrap.fill(
        printable(text), _WIDTH, initial_indent=indent, subsequent_indent=indent * 2
    )


def places(board: Board) -> str:
    """Return where each new entry stands in each track."""
    parts = []
    for entry in board.new:
        rows = [["track", "place", "score", "interval", "best of the others", "figures"]]
        rows += [_place_row(ranking, entry) for ranking in board.rankings]
        heading = printable(f"{entry.label} on {wording.board_title(board)}")
        parts.append(f"{heading}\n{aligned(rows, '<>>><<')}")
    return "\n\n".join([*parts, _wrapped(wording.MARKS)])


def _place_row(ranking: Ranking, entry: Entry) -> list[str]:
    others = [each for each in ranking.standings if each.entry.label != entry.label]
    best = ""
    if others:
        best = f"{others[0].entry.label} {wording.points_text(others[0].score.points)}"
    standing = ranking.standing_of(entry.label)
    if standing is None:
        absence = "not entered" if entry in ranking.not_entered else "left out"
        return [ranking.track.name, absence, "", "", best, ""]
    score = standing.score
    is_shared = any(each.place == standing.place for each in others)
    place = f"{wording.ordinal(standing.place)} of {len(ranking.standings)}"
    if is_shared:
        place = f"={place}"
    figures: dict[str, list[str]] = {}
    for each in score.cases:
        figures.setdefault(wording.figure_name(each.case), []).append(wording.figure_text(each))
    return [
        ranking.track.name,
        place if others else "no rivals",
        wording.points_text(score.points),
        wording.interval_text(score),
        best,
        "; ".join(f"{name} {', '.join(texts)}" for name, texts in figures.items()),
    ]


def machine_line(board: Board) -> str:
    """Say how the new entries' times were related to the reference machine's."""
    factors = [
        run.slowness
        for entry in board.new
        for track in entry.tracks.values()
        for runs in track.cells.values()
        for run in runs
    ]
    anchors = " and ".join(anchor.settings["algo"] for anchor in board.suite.anchors)
    return _wrapped(
        f"The anchors, {anchors}, took {geometric_mean(factors):.2f} times as long here as on the "
        f"reference machine ({min(factors):.2f} to {max(factors):.2f} during the run). Each "
        "trial's time budget was scaled by that factor, and its time divided by it."
    )


def crash_warnings(results: Iterable[Result]) -> list[str]:
    """Return one warning for each solver that raised errors, with the first of them."""
    crashes: dict[str, list[tuple[str, str]]] = {}
    for result in results:
        for trial in result.trials:
            if trial.status == Status.ERROR:
                crashes.setdefault(result.solver.label, []).append((result.name, trial.message))
    return [
        f"{label} crashed in {count_of(len(found), 'trial')}, which earn no points. The first, "
        f"of {found[0][0]}: {found[0][1]}"
        for label, found in crashes.items()
    ]
