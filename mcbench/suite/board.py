"""The board: for each track, the entries in the order of their scores."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from mcbench.suite.definition import Size, Suite, Track
from mcbench.suite.entries import Entry
from mcbench.suite.scores import Score, score_of

DECIMALS = 1
"""Scores that are equal to so many decimals share a place."""


@dataclass(frozen=True)
class Standing:
    """One entry's place in one track. `is_new` marks an entry that was not shipped."""

    place: int
    entry: Entry
    score: Score
    is_new: bool


@dataclass(frozen=True)
class Ranking:
    """One track's standings, the best first, and the entries that declined it."""

    track: Track
    standings: tuple[Standing, ...]
    not_entered: tuple[Entry, ...]

    def standing_of(self, label: str) -> Standing | None:
        return next((each for each in self.standings if each.entry.label == label), None)


@dataclass(frozen=True)
class Board:
    """`entries` has one for each label, and the `new` ones are among them."""

    suite: Suite
    size: Size
    rankings: tuple[Ranking, ...]
    entries: tuple[Entry, ...]
    new: tuple[Entry, ...] = ()

    def in_order(self) -> list[Entry]:
        """Return the entries: the new ones first, and then by their best places."""

        def key(entry: Entry) -> tuple[bool, list[float]]:
            found = [ranking.standing_of(entry.label) for ranking in self.rankings]
            places = sorted(each.place for each in found if each and each.score.points > 0)
            return entry not in self.new, [*places, math.inf]

        return sorted(self.entries, key=key)


def board_of(
    suite: Suite,
    size: Size,
    tracks: Sequence[Track],
    shipped: Sequence[Entry],
    new: Sequence[Entry] = (),
) -> Board:
    """Return the board. A new entry takes the place of a shipped one that has its label."""
    by_label = {entry.label: entry for entry in [*shipped, *new]}
    entries = tuple(by_label[label] for label in sorted(by_label))
    new_labels = {entry.label for entry in new}
    rankings = tuple(_ranking(track, size, entries, new_labels) for track in tracks)
    return Board(suite, size, rankings, entries, tuple(new))


def _ranking(track: Track, size: Size, entries: Sequence[Entry], new_labels: set[str]) -> Ranking:
    scored = []
    not_entered = []
    for entry in entries:
        runs = entry.runs_on(track)
        score = score_of(track, size, runs.cells) if runs else None
        if score and score.is_entered:
            scored.append((round(score.points, DECIMALS), entry, score))
        elif score:
            not_entered.append(entry)
    standings = []
    for rounded, entry, score in scored:
        place = 1 + sum(other > rounded for other, _, _ in scored)
        standings.append(Standing(place, entry, score, entry.label in new_labels))
    standings.sort(key=lambda standing: standing.place)
    return Ranking(track, tuple(standings), tuple(not_entered))
