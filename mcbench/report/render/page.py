"""A report's page: one file with its script, its numbers and its downloads."""

import gzip
from base64 import b64encode
from collections.abc import Mapping, Sequence

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from mcbench.report.bibliography import in_full
from mcbench.report.exhibits import Contents
from mcbench.report.glossary import glossary_of
from mcbench.report.render.look import Look
from mcbench.report.render.plates import Plate
from mcbench.report.render.plot_data import plot_data
from mcbench.report.render.templates import template, web_source

_SCRIPTS = ("plots.js", "tables.js", "downloads.js", "page.js")


def page_of(
    report: Contents, look: Look, plates: Sequence[Plate], made: Mapping[str, bytes]
) -> str:
    """Return the page. It offers the files that were `made`, but draws its own PNGs."""
    downloads = {
        name: _in_base64(gzip.compress(content, compresslevel=3, mtime=0))
        for name, content in made.items()
        if not name.endswith(".png")
    }
    printed = {(plate.chart.name, *plate.places): f"figures/{plate.name}.pdf" for plate in plates}
    columns = [name for table in report.all_tables for name in table.columns()]
    return template("page.html", base64=_in_base64).render(
        report=report,
        charts={chart.name: plot_data(chart, look) for chart in report.charts},
        downloads=downloads,
        printed=printed,
        glossary=glossary_of(columns),
        references=[in_full(reference) for reference in report.references.values()],
        stylesheet=Markup(web_source("page.css")),
        plotly=Markup(get_plotlyjs().replace("</script", r"<\/script")),
        script=Markup("\n".join(web_source(name) for name in _SCRIPTS)),
    )


def _in_base64(content: bytes) -> str:
    return b64encode(content).decode()
