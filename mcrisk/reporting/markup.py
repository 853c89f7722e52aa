"""A result as HTML: one page that needs no other file, or its answer alone for a notebook."""

import base64
import hashlib
import re
from collections.abc import Mapping
from functools import cache
from importlib import resources

import jinja2

from mcrisk.reporting import pages
from mcrisk.reporting.document import Section
from mcrisk.results import Saved


def _source(name: str) -> str:
    return resources.files(__package__).joinpath("templates", name).read_text(encoding="utf-8")


def _base64(data: bytes) -> str:
    return base64.b64encode(data).decode()


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.FunctionLoader(_source),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        # A line never breaks between a number and its percent sign.
        finalize=lambda value: value.replace(" %", "\u00a0%") if type(value) is str else value,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {
        "base64": _base64,
        "kind": lambda block: type(block).__name__,
        "anchor": lambda title: re.sub("[^a-z0-9]+", "-", title.lower()),
    }
    return environment


def page(result: Saved, sections: list[Section], svgs: Mapping[str, bytes]) -> str:
    """The page. Its content policy lets it run its own script and fetch nothing."""
    script = _source("digits.js") + _source("sliders.js") if result.kind == "run" else ""
    script += _source("printing.js")
    template = _environment().get_template("page.html")
    return template.render(
        summary=result.summary,
        title=pages.title(result),
        heading=pages.heading(result),
        scope=pages.scope(result),
        lead=pages.lead(result),
        sections=sections,
        svgs=svgs,
        css=_source("page.css"),
        script=script,
        script_hash=_base64(hashlib.sha256(script.encode()).digest()),
    )


def for_notebook(result: Saved) -> str:
    """The answer as plain tables, which take the notebook's own style."""
    template = _environment().get_template("notebook.html")
    return template.render(
        result=result, title=pages.title(result), scope=pages.scope(result), lead=pages.lead(result)
    )
