"""Records with known contents, for the tests of analysis and reports."""

import base64
import io
from dataclasses import replace

from mcbench.core.keys import KEYS, LEVELS, Part
from mcbench.core.parts import Execution, InstancePart, MetricInfo, SolverPart, Terms, by_part
from mcbench.core.records import Result, Status, Trial
from mcbench.core.references import Credit
from mcbench.report.contents import contents_of

AWKWARD = "=<b>a_b</b> 5% $x$ #&{}~^\\ é 中"
HOSTILE = (
    "</script><img src=x onerror=hacked=1><!-- <a href='x'>&lt; %{y} }\\input{nowhere} @misc{,, $"
)

BUILT_IN = (
    MetricInfo("rel_error", "relative error"),
    MetricInfo("rmse", "RMSE"),
    MetricInfo("fit_error", "fit error"),
    MetricInfo("test_rmse", "test RMSE"),
    MetricInfo("nmae", "NMAE"),
)
HITS = MetricInfo("hits", "share of hits", higher_is_better=True, is_builtin=False, version="1")

_UNUSED_BY_DATA = frozenset({"sampling", "noise", "rank", "bound", *LEVELS})


def trial(number, error=1e-6, time=1.0, status=Status.OK, message="", machine="one", **facts):
    """Its curve falls from 1 to `error` in one step. With `error=None` it has no estimate."""
    made = Trial(number, status, message, time, facts=facts, machine=machine, wall_time_s=time)
    if error is None:
        return made
    scores = {"rel_error": error, "rmse": 2 * error, "fit_error": error / 2}
    curve = {"iteration": [0, 1], "time_s": [time / 2, time]}
    curve |= {"rel_error": [1.0, error], "fit_error": [0.5, error / 2]}
    return replace(made, iterations=1, scores=scores, curve=curve)


def trials(count=6, **same):
    return [trial(number, **same) for number in range(count)]


def result(
    algo, runs=None, *, sweep="s1", code="1", content="", metrics=(), goal="recover", **keys
):
    """In a key's name, `__` stands for a dot. Each `algo.` setting counts as changed."""
    runs = trials() if runs is None else runs
    settings = {name: key.default for name, key in KEYS.items()}
    settings |= {"algo": algo, "n": 100, "rank": 2, "eps": 24.0, "trials": len(runs)}
    settings |= {"problem": "gaussian", "sampling": "bernoulli", "noise": "none", "plugins": []}
    settings |= {key.replace("__", "."): value for key, value in keys.items()}
    settings["m"] = settings["m"] or settings["n"]
    settings["fraction"] = settings["eps"] / settings["n"]
    if settings["max_iter"] is not None:
        settings.setdefault("algo.max_iter", settings["max_iter"])
    hint = settings["rank_hint"]
    rank_told = {"exact": settings["rank"], "unknown": None}.get(hint, hint)

    is_data = goal == "predict"
    parts = by_part(settings, _UNUSED_BY_DATA if is_data else frozenset())
    instance = InstancePart(parts[Part.INSTANCE], goal, content, level="eps")
    if is_data:
        incidental = ("problem.path", "problem.validation")
        instance = replace(instance, overlapping=True, incidental=incidental, level=None)
    changed = tuple(key for key in settings if key.startswith("algo."))
    name = " ".join([settings["label"] or algo, *(f"{key}={keys[key]}" for key in keys)])
    return Result(
        name=name,
        key=name + code + content,
        instance=instance,
        solver=SolverPart(parts[Part.SOLVER], code, changed),
        terms=Terms(parts[Part.TERMS], rank_told),
        execution=Execution(parts[Part.EXECUTION], metrics=(*BUILT_IN, *metrics)),
        trials=tuple(runs),
        sweep=sweep,
        tags={"command": "mcbench -m made-up"},
    )


def split(number, test, val=None):
    """A trial on real data, on a split of its own. With `test=None` it crashed."""
    facts = {"observed_entries": 800, "held_out_entries": 200}
    made = Trial(number, Status.ERROR, time_s=1.0, facts=facts, checksum=number + 0.5)
    if test is None:
        return made
    scores = {"test_rmse": test, "nmae": test / 5, "fit_error": 0.2}
    validation = {}
    if val is not None:
        scores["val_rmse"] = val
        validation["test_rmse"] = val
    curve = {"iteration": [0, 1], "time_s": [0.5, 1.0]}
    curve |= {"fit_error": [1.0, 0.2], "test_rmse": [2.0, test]}
    return replace(made, status=Status.OK, scores=scores, curve=curve, validation=validation)


def rated(algo, tests, vals=None, **keys):
    """A result on real data, with these scores on its splits."""
    vals = vals or [None] * len(tests)
    runs = [split(number, test, vals[number]) for number, test in enumerate(tests)]
    keys = {"problem": "file", "content": "c0ffee00aa"} | keys
    return result(algo, runs, goal="predict", **keys)


def with_trials(made, **changes):
    """The result with these fields of every trial changed."""
    return replace(made, trials=tuple(replace(run, **changes) for run in made.trials))


def with_metric(made, values, metric=HITS):
    """The result as if it had measured a plugin's metric too, with a value for each trial."""
    runs = []
    for run, value in zip(made.trials, values, strict=True):
        if value is not None:
            curve = run.curve | {metric.name: [0.0, value]}
            run = replace(run, scores=run.scores | {metric.name: value}, curve=curve)
        runs.append(run)
    execution = replace(made.execution, metrics=(*made.execution.metrics, metric))
    return replace(made, trials=tuple(runs), execution=execution)


def credited(made, title, *references):
    return replace(made, credits={"algo": Credit(title, references)})


def in_format_1(made):
    """The result with only what format 1 kept."""
    made = with_trials(made, checksum=None, validation={}, facts={}, wall_time_s=None)
    solver = replace(made.solver, code=None, changed=())
    return replace(made, solver=solver, execution=Execution(made.execution.settings, code=None))


def png(pixels):
    from matplotlib.image import imsave

    file = io.BytesIO()
    imsave(file, pixels, cmap="gray", vmin=0, vmax=1, format="png")
    return base64.b64encode(file.getvalue()).decode()


def named(exhibits, name):
    (found,) = [each for each in exhibits if each.name == name]
    return found


def pair(*results):
    """The only row of the table of pairs."""
    (row,) = named(contents_of(results).leading, "pairs").rows
    return row


def values(panel):
    """The heights of a panel's points, by series and by x."""
    return {series.label: {p.x: p.y for p in series.points} for series in panel.series}


def stored(results, uri=None):
    from mcbench.store.store import Store
    from mcbench.store.writing import write_run

    store = Store.for_writing(uri, "mcbench")
    for place, each in enumerate(results):
        write_run(store, each, place, {})
    return store


def imported(cli, results):
    """Bring results into the usual store by way of an archive."""
    keyed = [replace(each, key=f"key{place}") for place, each in enumerate(results)]
    stored(keyed, "sqlite:///theirs.db")
    cli("export --archive theirs.mcbench --uri sqlite:///theirs.db")
    cli("import theirs.mcbench")


def texts(table):
    return [[cell.text for cell in row] for row in table.cells]
