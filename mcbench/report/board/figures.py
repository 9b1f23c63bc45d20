"""The board's pictures: all the scores at a glance, and for each track time against accuracy."""

import io
import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.transforms import Bbox

from mcbench.report.board import wording
from mcbench.report.render.columns import printable
from mcbench.suite.board import Board, Ranking, Standing
from mcbench.suite.definition import TIME

_SETTINGS: dict[Any, Any] = {
    "font.size": 9,
    "text.parse_math": False,  # A label is the user's text.
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.axisbelow": True,
    "grid.color": "#e8e8e8",
    "legend.frameon": False,
    "svg.hashsalt": "mcbench",  # The same board then gives the same file.
}
_SHIPPED = "#0072b2"
_NEW = "#d55e00"
_CASE_STYLES = (("#0072b2", "o"), ("#e69f00", "s"), ("#009e73", "^"), ("#cc79a7", "D"))
_INCHES_PER_ROW = 0.17
_LONGEST_LABEL = 30
_PODIUM = 3
_DARK_FROM = 60  # On a cell with this score or more, the text is white.
# The left comes first, since the line of the best solvers leaves each of them to the right.
_LABEL_OFFSETS = ((-5, 0, "right"), (0, 8, "center"), (5, 0, "left"), (0, -8, "center"))


def overview(board: Board, kind: str) -> bytes:
    """Return a grid of the scores of each solver that is among the first three somewhere."""
    rankings = [each for each in board.rankings if each.standings and not each.track.parent]
    labels = _leading_labels(rankings)
    with _figure(max(1.9 + 0.72 * len(rankings), 6.5), 0.9 + 0.24 * len(labels)) as figure:
        axes = figure.add_subplot()
        scores = np.full((max(len(labels), 1), max(len(rankings), 1)), np.nan)
        for column, ranking in enumerate(rankings):
            for row, label in enumerate(labels):
                standing = ranking.standing_of(label)
                if standing:
                    scores[row, column] = standing.score.points
                    _write_score(axes, row, column, standing)
        axes.imshow(scores, cmap="Blues", vmin=0, vmax=110, aspect="auto")
        names = [ranking.track.name.replace("_", "\n") for ranking in rankings]
        axes.set_xticks(range(len(rankings)), names)
        axes.set_yticks(range(len(labels)), [_short(label) for label in labels])
        axes.tick_params(length=0, labeltop=True, labelbottom=False)
        axes.spines[:].set_visible(False)
        axes.set_xlabel(f"{wording.board_title(board)}: scores from 0 to 100. The best are boxed.")
        return _saved(figure, kind)


def _leading_labels(rankings: Sequence[Ranking]) -> list[str]:
    """In the order of the tracks in which they first lead, so that like solvers stand together."""
    labels = [
        standing.entry.label
        for ranking in rankings
        for standing in ranking.standings
        if standing.is_new or (standing.place <= _PODIUM and standing.score.points > 0)
    ]
    return list(dict.fromkeys(labels))


def _write_score(axes: Axes, row: int, column: int, standing: Standing) -> None:
    points = standing.score.points
    colour = "white" if points >= _DARK_FROM else "#1c1c1c"
    is_best = standing.place == 1 and points > 0
    box = {"boxstyle": "square,pad=0.15", "fill": False, "edgecolor": colour} if is_best else None
    weight = "bold" if is_best else "normal"
    text = f"{points:.0f}"
    axes.text(column, row, text, ha="center", va="center", color=colour, weight=weight, bbox=box)


def track_figure(ranking: Ranking) -> bytes | None:
    """Return an SVG of the solvers that have points, and of any new one, if there are such."""
    shown = [each for each in ranking.standings if each.score.points > 0 or each.is_new]
    if not shown:
        return None
    with _figure(10, max(0.9 + _INCHES_PER_ROW * len(shown), 3.2)) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(2, 3))
        _draw_scores(left, shown)
        if ranking.track.cases[0].metric == TIME:
            _draw_times(right, shown)
        else:
            _draw_time_against_score(right, shown)
        return _saved(figure, "svg")


def _draw_scores(axes: Axes, shown: Sequence[Standing]) -> None:
    for row, standing in enumerate(shown):
        score, colour = standing.score, _colour(standing)
        axes.plot([score.low, score.high], [row, row], color=colour, linewidth=1.4)
        axes.plot(score.points, row, "o", color=colour, markersize=4, clip_on=False)
    _name_the_rows(axes, shown)
    axes.set(xlim=(0, 100), xlabel="score, with its 95% interval")


def _draw_times(axes: Axes, shown: Sequence[Standing]) -> None:
    for index, first in enumerate(shown[0].score.cases):
        seconds = [standing.score.cases[index].figure or math.nan for standing in shown]
        colour, marker = _CASE_STYLES[index % len(_CASE_STYLES)]
        axes.plot(seconds, range(len(shown)), marker, color=colour, ms=4, label=first.case.name)
    _name_the_rows(axes, shown)
    worst, best = shown[0].score.cases[0].case.marks
    _use_seconds(axes, "seconds to a relative error of 1e-4")
    axes.set_xlim(best, worst)
    axes.legend(loc="lower left")


def _draw_time_against_score(axes: Axes, shown: Sequence[Standing]) -> None:
    timed = [each for each in shown if each.score.seconds]
    front = sorted(
        (each for each in timed if not any(_beats(other, each) for other in timed)), key=_point
    )
    if front:
        axes.step(*zip(*map(_point, front), strict=True), where="post", color="#b9c1c7")
    for standing in sorted(timed, key=lambda each: each.is_new):
        axes.plot(*_point(standing), "o", color=_colour(standing), markersize=4.5)
    _use_seconds(axes, "seconds for a trial. No solver is both above and left of the line")
    axes.set_ylabel("score")
    axes.margins(0.2, 0.06)
    axes.grid()
    _label_points(axes, sorted(timed, key=lambda each: (not each.is_new, each not in front)))


def _point(standing: Standing) -> tuple[float, float]:
    return standing.score.seconds or math.inf, standing.score.points


def _beats(one: Standing, other: Standing) -> bool:
    (seconds, points), (other_seconds, other_points) = _point(one), _point(other)
    return seconds < other_seconds and points >= other_points


def _label_points(axes: Axes, standings: Sequence[Standing]) -> None:
    """Name each point on a side that is still free. One with no room is left to the table."""
    axes.figure.draw_without_rendering()  # type: ignore[union-attr]
    centres = [axes.transData.transform(_point(standing)) for standing in standings]
    taken = [Bbox([centre - 3, centre + 3]) for centre in centres]
    for standing in standings:
        for offset in _LABEL_OFFSETS:
            text = _labelled(axes, standing, *offset)
            box = text.get_window_extent()
            is_inside = all(axes.bbox.contains(*corner) for corner in box.corners())
            if is_inside and not box.count_overlaps(taken):
                taken.append(box)
                break
            text.remove()
        else:
            if standing.is_new:
                _labelled(axes, standing, *_LABEL_OFFSETS[0])


def _labelled(axes: Axes, standing: Standing, x: float, y: float, side: str) -> Any:
    return axes.annotate(
        _short(standing.entry.label),
        _point(standing),
        (x, y),
        textcoords="offset points",
        ha=side,
        va="center",
        fontsize=8,
        color=_NEW if standing.is_new else "#1c1c1c",
        in_layout=False,
    )


def _name_the_rows(axes: Axes, shown: Sequence[Standing]) -> None:
    axes.set_yticks(range(len(shown)), [_short(each.entry.label) for each in shown], fontsize=8)
    for text, standing in zip(axes.get_yticklabels(), shown, strict=True):
        if standing.is_new:
            text.set(color=_NEW, weight="bold")
    axes.set_ylim(len(shown) - 0.5, -0.5)
    axes.grid()


def _use_seconds(axes: Axes, label: str) -> None:
    axes.set(xscale="log", xlabel=label)
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")


def _colour(standing: Standing) -> str:
    return _NEW if standing.is_new else _SHIPPED


def _short(label: str) -> str:
    label = printable(label)
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"


@contextmanager
def _figure(width: float, height: float) -> Iterator[Figure]:
    """The board looks the same whatever the user's matplotlibrc says."""
    with matplotlib.style.context(["default", _SETTINGS]):
        figure = Figure(figsize=(width, height), layout="constrained")
        FigureCanvasAgg(figure)
        yield figure


def _saved(figure: Figure, kind: str) -> bytes:
    file = io.BytesIO()
    undated = {"Date": None} if kind == "svg" else {}
    figure.savefig(file, format=kind, dpi=110, metadata=undated)
    return file.getvalue()
