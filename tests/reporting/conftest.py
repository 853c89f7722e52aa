import html
import re

import pytest
from designs import diesel, flat, geothermal

import mcrisk

# Text that a page, a plot, a terminal or a spreadsheet might each take for an instruction.
NAME = '=1+1 <b>Ilha</b> </script> [bold]$x^$[/] & "島"'


def _risky(trials=200, uncertainty=None, **finance):
    """A geothermal plant on borrowed money that loses in about a third of trials."""
    stated = {
        "years": 6, "price_per_mwh": 250, "tax_rate": 0.25, "inflation": 0.02, "debt_share": 0.6,
        "interest_rate": 0.05, "cost_of_equity": 0.1,
    }  # fmt: skip
    drawn = {
        "assets.geo.capex_per_kw": {"dist": "uniform", "low": 6000, "high": 10000},
        "finance.fuel_price_factor": {"dist": "normal", "mean": 1, "std": 0.1},
    }
    return flat({"diesel": diesel(), "geo": geothermal(capex_per_kw=8000)}) | {
        "name": NAME,
        "currency": "$",
        "finance": stated | finance,
        "uncertainty": drawn | (uncertainty or {}),
        "simulation": {"trials": trials},
    }


@pytest.fixture(scope="session")
def risky():
    return _risky


@pytest.fixture(scope="session")
def run(tmp_path_factory):
    """The result of the risky design, and the folder with its report."""
    folder = tmp_path_factory.mktemp("run")
    return mcrisk.run(_risky(), out=folder, workers=1), folder


@pytest.fixture(scope="session")
def text_of():
    """The words that a page shows."""

    def text_of(page):
        page = re.sub(r"(?s)<(script|style)\b.*?</\1>", "", page.decode() if type(page) is bytes else page)
        return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())

    return text_of


@pytest.fixture
def visit(browser):
    """Opens a file. The test fails if the page asks for anything else, or writes to the console."""
    context, complaints = browser.new_context(offline=True), []

    def visit(path, width=1200):
        page = context.new_page()
        page.set_viewport_size({"width": width, "height": 800})
        own = (path.as_uri(), "data:")
        page.on("request", lambda request: request.url.startswith(own) or complaints.append(request.url))
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.goto(path.as_uri())
        return page

    yield visit
    context.close()
    assert complaints == []
