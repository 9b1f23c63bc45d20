"""Who won, in words and tables: the headline, the pairs, and the winner on each problem."""

from collections.abc import Sequence

from mcbench.analysis.conditions import conditions_of
from mcbench.analysis.contestants import Contestant
from mcbench.analysis.dependence import repeats_of
from mcbench.analysis.flat_rows import Row
from mcbench.analysis.objective import TIME_MARGIN
from mcbench.analysis.significance import votes_needed
from mcbench.analysis.study import Entry, Study
from mcbench.analysis.winners import Comparison, Ranking, problem_leaders
from mcbench.core.naming import count_of
from mcbench.report import wording
from mcbench.report.exhibits import Table

Notes = dict[Contestant, str]
"""Each contestant's conditions as text, which is empty if there is nothing to say."""

_FORMATS = {"p": ".2g", "p_holm": ".2g", "lead": ".3g"}
_NAMES = ("solver", "solver_conditions", "rival", "rival_conditions")
_COUNTS = ("won", "lost", "tied")
_ONE_SPLIT = "one split cannot be tested"


def headline(study: Study, ranking: Ranking, *, is_one_of_several: bool = False) -> str:
    """Return the sentences on the leader that begin the page, and that the terminal prints."""
    notes = _notes(study, study.entries)
    leader = ranking.order[0]
    own = [comparison for comparison in ranking.comparisons if comparison.solver == leader]

    def introduced(contestant: Contestant) -> str:
        return f"{contestant.name} [{notes[contestant]}]" if notes[contestant] else contestant.name

    rivals: dict[str, list[str]] = {"beats": [], "loses to": [], "is within the noise of": []}
    untested = []
    for comparison in own:
        duel = comparison.duel
        if duel.p is None:
            untested.append(f"against {introduced(comparison.rival)}, {_lead(study, comparison)}")
            continue
        score = f"({duel.won} won, {duel.lost} lost, {duel.tied} tied)"
        rivals[_verb(comparison)].append(f"{introduced(comparison.rival)} {score}")
    met = {comparison.rival for comparison in own}
    unmet = [rival.name for rival in ranking.order[1:] if rival not in met]
    rivals["has no instance in common with"] = unmet

    instances = "paired instances"
    if is_one_of_several:
        problems = dict.fromkeys(entry.result.setting("problem") for entry in study.entries)
        instances += f" of problem={wording.listing(problems)}"
    parts = [f"On {instances}, {introduced(leader)} ranks first."]
    parts += [f"It {verb} {wording.listing(names)}." for verb, names in rivals.items() if names]
    if untested:
        parts.append(f"On a single split: {wording.listing(untested, '; ')}.")
        parts.append(f"That may be chance, since {_ONE_SPLIT}.")
    if any(_lacks_draws(comparison) for comparison in own):
        needed = votes_needed(ranking.tests)
        remedy = "raise trials"
        if repeats_of([entry.result for entry in study.entries]):
            remedy = "trials that drew the very same instance count as one"
        parts.append(f"To rule out chance takes {needed} independent draws or more: {remedy}.")
    if study.objective.is_chosen or study.own_objective:
        parts.append(f"The objective is {wording.objective_text(study)}.")
    return wording.sentences(*parts, wording.shared_conditions(conditions_of(study.entries)))


def pairs_table(study: Study, ranking: Ranking) -> Table:
    """Return the table of comparisons behind the headline."""
    notes = _notes(study, study.entries)
    rows = [
        _row(comparison, notes)
        | {"p_holm": comparison.adjusted_p, "verdict": _verdict(study, comparison, ranking.tests)}
        for comparison in ranking.comparisons
    ]
    parts = [_rule(study), _test(study)]
    parts.append(f"p_holm allows for {count_of(ranking.tests, 'pair')}.")
    if len(rows) < ranking.tests:
        parts.append("With so many contestants, only the leader's pairs are listed.")
    parts.append(_conditions_caption(notes))
    parts.append(wording.shared_conditions(conditions_of(study.entries)))
    return Table("pairs", "paired comparison", wording.sentences(*parts), rows, formats=_FORMATS)


def winners_table(study: Study) -> Table | None:
    """Return the table of each problem's leader, if there are several problems."""
    problems = study.problems()
    rows = []
    for problem, comparison in problem_leaders(study).items():
        row = _row(comparison, _notes(study, problems[problem], with_shared=True))
        rows.append(dict(problem) | row | {"verdict": _verdict(study, comparison, tests=1)})
    if len(rows) < 2:
        return None
    caption = (
        "The leader on each problem, against the rival that it is least sure to beat. Each row is "
        "a test of its own: among many rows, expect up to one in twenty to name a winner by chance."
    )
    shown = [*study.problem_keys, *_NAMES, *_COUNTS, "splits", "lead", "p", "verdict"]
    return Table("winners", "the winner on each problem", caption, rows, shown, _FORMATS)


def _notes(study: Study, entries: Sequence[Entry], *, with_shared: bool = False) -> Notes:
    conditions = conditions_of(entries)
    shared = conditions.shared if with_shared else {}
    notes = {
        contestant: wording.conditions_text(own | shared)
        for contestant, own in conditions.own.items()
    }
    if study.objective.uses_solver_time:
        for contestant in {entry.contestant for entry in entries if entry.is_self_timed}:
            notes[contestant] = wording.sentences(notes[contestant], wording.SELF_TIMED)
    return notes


def _row(comparison: Comparison, notes: Notes) -> Row:
    duel = comparison.duel
    row: Row = {
        "solver": comparison.solver.name,
        "solver_conditions": notes[comparison.solver] or None,
        "rival": comparison.rival.name,
        "rival_conditions": notes[comparison.rival] or None,
        "won": duel.won,
        "lost": duel.lost,
        "tied": duel.tied,
    }
    if duel.splits is None:
        return row | {"draws_won": duel.draws_won, "draws_lost": duel.draws_lost, "p": duel.p}
    return row | {"splits": duel.splits, "lead": duel.lead, "p": duel.p}


def _verb(comparison: Comparison) -> str:
    if comparison.winner is None:
        return "is within the noise of"
    return "beats" if comparison.winner == comparison.solver else "loses to"


def _verdict(study: Study, comparison: Comparison, tests: int) -> str:
    if comparison.winner is not None:
        return f"{comparison.winner.name} wins"
    if comparison.duel.p is None:
        return f"{_lead(study, comparison)}; {_ONE_SPLIT}"
    if _lacks_draws(comparison):
        return (
            f"within the noise: {comparison.ahead.name} won them all, but it takes "
            f"{votes_needed(tests)} draws to tell"
        )
    return "within the noise"


def _lacks_draws(comparison: Comparison) -> bool:
    """Whether one won every instance, on too few independent draws for a sign test to tell."""
    duel = comparison.duel
    is_unanimous = duel.tied == 0 and 0 in (duel.won, duel.lost)
    return is_unanimous and duel.splits is None and comparison.winner is None


def _lead(study: Study, comparison: Comparison) -> str:
    """Who is ahead and by how much, with no claim that it is more than chance."""
    duel = comparison.duel
    if duel.direction == 0:
        return "neither leads"
    if duel.lead is None or duel.lead * duel.direction <= 0:
        return f"{comparison.ahead.name} leads, counting failures"
    return f"{comparison.ahead.name} leads by {abs(duel.lead):.3g} in {study.objective.name}"


def _rule(study: Study) -> str:
    objective = study.objective
    tie = f"within {100 * objective.margin:g}% is a tie"
    if objective.reconstruction_first:
        rule = (
            "A trial that reconstructs beats one that does not. If both do, the earlier time to "
            f"success wins (within {TIME_MARGIN:.0%} is a tie); if neither does, the lower error "
            f"wins ({tie})."
        )
    else:
        rule = f"On each instance {wording.objective_text(study)} wins ({tie})."
    if objective.is_chosen:
        rule += f" That was chosen with objective={objective.name}."
    if objective.is_cost:
        return f"{rule} A trial loses if it failed, stopped for diverging or was ended by a limit."
    return (
        f"{rule} A trial that crashed, diverged or gave no estimate loses; one that a limit ended "
        "is judged by its last estimate."
    )


def _test(study: Study) -> str:
    if study.overlapping:
        return (
            "Splits of one data set share entries, so p is from Nadeau and Bengio's corrected "
            "resampled t-test. Trials on the same split count once, a failure loses by the widest "
            "gap of any split, and data sets are combined by Stouffer's method. lead is by how "
            "much the solver was better on average, where both have a score."
        )
    return (
        "Instances with the same seed, trial number and size share random draws, so together they "
        "have one vote. p is from a two-sided sign test on those votes."
    )


def _conditions_caption(notes: Notes) -> str:
    if not any(notes.values()):
        return ""
    return (
        "The conditions are the terms in which contestants differ, and a solver's settings that "
        "are not its defaults."
    )
