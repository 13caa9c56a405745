"""Filling the HTML templates. Every value is escaped."""

from functools import cache
from typing import TYPE_CHECKING, Any

import jinja2

from mdaglib import __version__
from mdaglib.columns.names import counted
from mdaglib.reporting import findings, kinds, labels, profiles
from mdaglib.reporting.arcs import SIGNS, arcs_of, remarks_on
from mdaglib.reporting.figures.canvas import colour, data_url, mark
from mdaglib.reporting.text import briefly, p_value, percent, printable, shortened
from mdaglib.selection.overlap import APART

if TYPE_CHECKING:
    from mdaglib.estimators.model import Model


def render(template: str, model: "Model", **values: Any) -> str:
    return _environment().get_template(template).render(model=model, **values)


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("mdaglib.reporting"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.globals.update(
        apart=APART,
        arcs_of=arcs_of,
        colour=colour,
        counted=counted,
        findings=findings,
        kinds=kinds,
        labels=labels,
        mark=mark,
        profiles=profiles,
        remarks_on=remarks_on,
        signs=SIGNS,
        version=__version__,
    )
    environment.filters.update(
        briefly=briefly,
        p_value=p_value,
        data_url=data_url,
        number=format,
        percent=percent,
        printable=printable,
        shortened=shortened,
    )
    return environment
