"""Filling a template. Everything that goes into a page is escaped."""

from pathlib import Path
from typing import Any

import jinja2

from ..common.files import write_files
from ..version import __version__
from .text import cells_of, number


def page_text(template: str, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader(__package__),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["number"] = number
    environment.filters["cells"] = cells_of
    environment.filters["rows"] = lambda columns: list(zip(*columns.values(), strict=True))
    return environment.get_template(template).render(version=__version__, **values)


def write_page(path: Path, template: str, **values: Any) -> None:
    write_files({path: page_text(template, **values)})
