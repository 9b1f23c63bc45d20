"""Phrases that headlines, captions and warnings share."""

from collections.abc import Iterable, Sequence
from typing import Any

from mcbench.analysis.conditions import Conditions, Values
from mcbench.analysis.coordinates import grouped
from mcbench.analysis.study import Study
from mcbench.core.naming import show

SELF_TIMED = "self-timed"
"""The mark of a time that the solver reported itself."""

# A sentence stays readable with this many names, or values of one key. The tables have them all.
MOST_NAMED = 8
_MOST_VALUES = 5


def sentences(*parts: str) -> str:
    """Join sentences, any of which may be empty."""
    return " ".join(part for part in parts if part)


def listing(names: Iterable[str], separator: str = ", ") -> str:
    """Return the distinct names, or the first few and a count of the rest."""
    distinct = list(dict.fromkeys(names))
    text = separator.join(distinct[:MOST_NAMED])
    if len(distinct) > MOST_NAMED:
        return f"{text} and {len(distinct) - MOST_NAMED} more"
    return text


def values_text(values: Sequence[Any]) -> str:
    """Return values as a sweep would give them, such as "2,5,10"."""
    shown = [show(value) for value in values]
    if len(shown) > _MOST_VALUES:
        shown = [*shown[: _MOST_VALUES - 1], "...", shown[-1]]
    return ",".join(shown)


def conditions_text(conditions: Values) -> str:
    """For example "rank_hint=1 max_iter=3"."""
    return " ".join(f"{key}={values_text(values)}" for key, values in conditions.items())


def conditions_caption(conditions: Conditions) -> str:
    """Return sentences that give every contestant's conditions, for a figure."""
    texts: dict[str, str] = {}
    for solver, variants in grouped(conditions.own, lambda contestant: contestant.solver).items():
        by_name = {each.name: conditions_text(conditions.own[each]) for each in variants}
        distinct = set(by_name.values())
        # If its variants agree, the solver's label stands for them all.
        texts |= {solver: distinct.pop()} if len(distinct) == 1 else by_name
    clauses = [
        f"{text} for {', '.join(names)}"
        for text, names in grouped(texts, lambda name: texts[name]).items()
        if text
    ]
    own = f"Terms and settings: {'; '.join(clauses)}." if clauses else ""
    return sentences(own, shared_conditions(conditions))


def shared_conditions(conditions: Conditions) -> str:
    """Return a sentence on the settings that all have, if they are not the defaults."""
    return f"All ran with {conditions_text(conditions.shared)}." if conditions.shared else ""


def objective_text(study: Study) -> str:
    """For example "the higher corr (rank correlation)"."""
    objective = study.objective
    text = f"the {'higher' if objective.higher_is_better else 'lower'} {objective.name}"
    metric = study.catalogue.get(objective.name)
    if metric and not metric.is_builtin and metric.label != metric.name:
        return f"{text} ({metric.label})"
    return text
