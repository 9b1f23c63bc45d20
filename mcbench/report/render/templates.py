"""The templates, styles and scripts in web/. A template escapes all that it is given."""

from collections.abc import Callable
from importlib.resources import files

import jinja2


def template(name: str, **filters: Callable[..., str]) -> jinja2.Template:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(web_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
    environment.filters["sentence"] = lambda text: text[:1].upper() + text[1:]
    environment.filters.update(filters)
    return environment.get_template(name)


def web_source(name: str) -> str:
    return (files("mcbench.report.render") / "web" / name).read_text(encoding="utf-8")
