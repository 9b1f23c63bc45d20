"""The description at the top of a run's page, in Markdown."""

import re
from collections.abc import Mapping

from mcbench.analysis.statistics import usual_stop_reason
from mcbench.core.records import Result, Status, Trial
from mcbench.core.redaction import redact
from mcbench.core.repeating import repeating_command
from mcbench.store import display

DESCRIPTION = "mlflow.note.content"

# A tag may have 5,000 characters. These limits keep the whole description within that.
_MOST_CAUSES = 3
_LONGEST_CAUSE = 600
_LONGEST_COMMAND = 2400

_COMMAND_WIDTH = 72  # A block of code does not wrap, and this fits a window of 1280 pixels.
_PHRASES = {
    "rel_error": "relative error {:.3g}",
    "test_rmse": "test RMSE {:.4g}",
    "effect_error": "error of the effect {:.3g}",
    "coverage": "coverage {:.1%}",
    "interval_width": "interval width {:.3g}",
    "threshold_eps": "threshold eps {:.3g}",
    "time_s": "time {:.3g} s",
    "reconstruction_rate": "reconstruction rate {:.0%}",
}
_PLAIN_PUNCTUATION = " ,;='\"%/?"


def run_description(result: Result, metrics: Mapping[str, float], report: str | None) -> str:
    """Return the outcome of the trials, the causes of failure, the report and the repeat command.

    Parameters
    ----------
    result, metrics
        The run's record and its metrics.
    report
        The address of its sweep's report, or None if there is no such page.
    """
    if report:
        link = f"[Report of this sweep]({report})"
    else:
        link = f"For a report: mcbench report --sweep {as_text(result.sweep)}"
    # MLflow shows about three lines, and the rest after a click on "Show more".
    paragraphs = [f"{_outcome(result, metrics)} {link}", *_causes(result)]
    command = _wrapped(redact(repeating_command(result)))
    if len(command) <= _LONGEST_COMMAND:
        paragraphs += ["To repeat this run:", as_code(command)]
    else:
        paragraphs.append("`mcbench export` has the command that repeats this run.")
    return "\n\n".join(paragraphs)


def _outcome(result: Result, metrics: Mapping[str, float]) -> str:
    sentences = [f"**Trials: {display.outcome(result)}.**"]
    shown = display.worth_showing(result, metrics)
    figures = [phrase.format(shown[name]) for name, phrase in _PHRASES.items() if name in shown]
    if figures:
        sentences.append(f"Result: {', '.join(figures)}.")
    if "threshold_eps_low" in metrics:
        low, high = metrics["threshold_eps_low"], metrics["threshold_eps_high"]
        sentences.append(f"Its 95% interval is {low:.3g} to {high:.3g}.")
    elif result.instance.search:
        sentences.append("No threshold was found: that takes both a success and a failure.")
    reason = usual_stop_reason(result)
    if reason and reason not in list(Status):
        sentences.append(f"The commonest reason to stop: {as_text(reason)}.")
    return " ".join(sentences)


def _causes(result: Result) -> list[str]:
    """One paragraph for each way in which trials failed, with the message of the first."""
    first_failures: dict[str, Trial] = {}
    for trial in result.trials:
        if display.ending(trial) != Status.OK:
            first_failures.setdefault(display.ending(trial), trial)
    return [
        f"**Trial {trial.number}, {how}:** {_shortened(trial.message)}"
        for how, trial in list(first_failures.items())[:_MOST_CAUSES]
    ]


def _shortened(message: str) -> str:
    """A long message keeps both of its ends, since a program's output ends with its error."""
    text = as_text(message) or "it left no message."
    if len(text) <= _LONGEST_CAUSE:
        return text
    half = _LONGEST_CAUSE // 2
    start = re.sub(r"&#?\d*$", "", text[:half])
    end = re.sub(r"^#?\d*;", "", text[-half:])
    return f"{start} … {end}"


def _wrapped(command: str) -> str:
    """Break a command into lines that a shell joins again."""
    first, *words = re.findall(r"""(?:'[^']*'|"'"|\S)+""", command)
    lines = [first]
    for word in words:
        if len(lines[-1]) + len(word) < _COMMAND_WIDTH:
            lines[-1] += f" {word}"
        else:
            lines.append(f"  {word}")
    return " \\\n".join(lines)


def as_text(text: str) -> str:
    """Return Markdown that shows the text on one line, with no markup, link or credential."""
    return "".join(_escaped(character) for character in " ".join(redact(text).split()))


def _escaped(character: str) -> str:
    if character.isalnum() or character in _PLAIN_PUNCTUATION:
        return character
    return f"&#{ord(character)};" if character.isprintable() else " "


def as_code(text: str) -> str:
    """Return a block of code, with a fence that nothing in the text can close."""
    longest_run = max(map(len, re.findall("`+", text)), default=0)
    fence = "`" * max(3, longest_run + 1)
    return f"{fence}\n{text}\n{fence}"
