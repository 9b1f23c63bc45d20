"""From the results of a sweep to everything that its report shows, in order."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import TypeVar

from mcbench.analysis import statistics
from mcbench.analysis.conditions import conditions_of
from mcbench.analysis.picking import picked_by_validation
from mcbench.analysis.study import Study, studies_of
from mcbench.analysis.winners import ranking_of
from mcbench.core.naming import count_of
from mcbench.core.records import Result, Status
from mcbench.report import notices, paper_comparison, tables, verdicts, wording
from mcbench.report.charts.choice import sweep_charts
from mcbench.report.charts.curves import convergence_charts, diagnostics_chart
from mcbench.report.charts.pictures import before_and_after
from mcbench.report.charts.profiles import profile_charts
from mcbench.report.charts.thresholds import threshold_chart
from mcbench.report.charts.view import View, checked_view
from mcbench.report.exhibits import Chart, Contents, Table
from mcbench.report.sampling_curves import sampling_charts, sampling_table
from mcbench.report.tuning import tuning_findings, tuning_table

Exhibit = TypeVar("Exhibit", Chart, Table)

_LONGEST_NAME = 100  # File systems allow 255 bytes, and the name gets a number and an ending.


def contents_of(results: Sequence[Result], view: View | None = None) -> Contents:
    """Return the report on some results.

    Parameters
    ----------
    results
        Results as `mcbench.store.reading.load` gives them, with their content settled.
    view
        The axes that the user asked for, if any.
    """
    studies = studies_of(results)
    view = checked_view(view or View(), studies)
    solvers = {result.solver.label: result.solver.algo for result in results}
    report = Contents(_summary(results), solvers)
    for study in studies:
        report.warnings += notices.study_warnings(study)
        if study.is_threshold_search:
            _add_thresholds(report, study)
        else:
            _add_benchmark(report, study, view, is_one_of_several=len(studies) > 1)
        report.leading += _present(tuning_table(study))
        report.findings += [*notices.study_findings(study), *tuning_findings(study)]
    report.warnings += notices.result_warnings(results)
    report.tables += _present(tables.failures(results), tables.provenance(results))

    taken: set[str] = set()
    report.leading = _with_file_names(report.leading, taken)
    report.tables = _with_file_names(report.tables, taken)
    report.charts = _with_file_names(report.charts, taken)
    return report


def _add_thresholds(report: Contents, study: Study) -> None:
    report.warnings += notices.comparison_warnings(study)
    report.leading.append(tables.thresholds(study))
    report.charts += _with_conditions([threshold_chart(study)], study)


def _add_benchmark(report: Contents, study: Study, view: View, *, is_one_of_several: bool) -> None:
    _add_paper(report, study)
    report.leading += _present(sampling_table(study))
    report.charts += _with_conditions(sampling_charts(study), study)
    report.warnings += notices.unmeasured_warnings(study)

    # `compared` has the contestants that are ranked. To predict, those are the picked settings.
    compared = study
    has_picks = False
    if study.goal == "predict":
        picking = picked_by_validation(study)
        compared = picking.study
        has_picks = bool(picking.picks)
        report.warnings += notices.picking_warnings(picking)
        if has_picks:
            report.leading.append(tables.picks(picking))

    shown = compared if has_picks else study
    report.warnings += notices.comparison_warnings(shown)
    report.charts += _with_conditions(before_and_after(shown), shown)
    report.charts += _with_conditions(sweep_charts(study, view), study)
    if has_picks and view == View():
        charts = [_as_picked(chart) for chart in sweep_charts(compared, view)]
        report.charts += _with_conditions(charts, compared)
    curves = [*convergence_charts(shown), *_present(diagnostics_chart(shown))]
    report.charts += _with_conditions(curves, shown)
    report.charts += _with_conditions(profile_charts(compared), compared)

    ranking = ranking_of(compared)
    if ranking:
        headline = verdicts.headline(compared, ranking, is_one_of_several=is_one_of_several)
        report.findings.append(headline)
        report.leading.append(verdicts.pairs_table(compared, ranking))
        report.tables += _present(verdicts.winners_table(compared))
    report.tables += _present(tables.configurations(study), tables.instances(study))


def _add_paper(report: Contents, study: Study) -> None:
    table = paper_comparison.paper_table(study)
    finding = paper_comparison.paper_finding(study, table)
    report.leading += _present(table)
    if finding:
        report.findings.append(finding)


def _as_picked(chart: Chart) -> Chart:
    title = f"{chart.title}, with the picked settings"
    return replace(chart, name=f"picked-{chart.name}", title=title)


def _with_conditions(charts: Sequence[Chart], study: Study) -> list[Chart]:
    """Every figure compares contestants, so every caption gives their conditions."""
    if not charts:
        return []
    text = wording.conditions_caption(conditions_of(study.entries))
    return [replace(chart, caption=wording.sentences(chart.caption, text)) for chart in charts]


def _present(*exhibits: Exhibit | None) -> list[Exhibit]:
    return [exhibit for exhibit in exhibits if exhibit is not None]


def _summary(results: Sequence[Result]) -> str:
    counts = [
        count_of(len(results), "configuration"),
        count_of(len({result.solver.label for result in results}), "solver"),
        count_of(sum(len(result.trials) for result in results), "trial"),
    ]
    counted = [trial for result in results for trial in statistics.counted(result)]
    failed = [trial for trial in counted if trial.status != Status.OK]
    return f"{', '.join(counts)}, of which {len(failed):,} failed."


def _with_file_names(exhibits: Iterable[Exhibit], taken: set[str]) -> list[Exhibit]:
    """Give them names that are distinct, and safe for a file and for LaTeX's includegraphics."""
    renamed = []
    for exhibit in exhibits:
        stem = re.sub(r"[^a-z0-9_-]", "_", exhibit.name.lower())[:_LONGEST_NAME]
        name = stem
        number = 1
        while name in taken:
            number += 1
            name = f"{stem}-{number}"
        taken.add(name)
        renamed.append(replace(exhibit, name=name))
    return renamed
