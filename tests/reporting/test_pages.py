"""The pages of the other commands."""

import re
from functools import cache

import numpy as np
import pytest
from designs import diesel, flat, geothermal
from matplotlib.figure import Figure

import mcrisk
from mcrisk.reporting import render, terminal

ONE = {"workers": 1}
SIZE = {"assets.geo.capacity_kw": {"low": 0, "high": 1200, "step": 400}}
TOO_MUCH = {"min_renewable_fraction": 0.9, "max_capex": 1e6}


def sized(**optimise):
    assets = {"diesel": diesel(co2_kg_per_kwh=0.7), "geo": geothermal()}
    return flat(assets, finance={"years": 3}, optimise={"variables": SIZE, **optimise})


def front(*objectives, **optimise):
    return mcrisk.pareto(sized(pareto={"objectives": list(objectives)}, **optimise), **ONE)


def cheaper(design):
    return design | {"name": "_cheaper", "finance": design["finance"] | {"residual_share": 0.3}}


# How to get each result from the risky design, its figures, and words on its page.
CASES = {
    "sweep of one path": (
        lambda d: mcrisk.sweep(d, price="200:300:5", **ONE),
        "fan loss default",
        "Gains on average above 2",
    ),
    "sweep of two": (
        lambda d: mcrisk.sweep(d, price="200:300:5", interest="0:0.1:3", **ONE),
        "loss npv default",
        "runs from under 8.8 % to over 91.2 %",
    ),
    "sweep without spread": (
        lambda _: mcrisk.sweep(flat(), price="100:300:3", **ONE),
        "fan",
        "loses money at 1 of 3 points; the risk is not measured",
    ),
    "sweep of one point": (lambda d: mcrisk.sweep(d, price=[300], **ONE), "", "everywhere in the range"),
    "sensitivity": (
        lambda d: mcrisk.sensitivity(d, **ONE),
        "tornado sobol",
        "geo: capex per kW matters most",
    ),
    "compare": (
        lambda d: mcrisk.compare(d, cheaper(d), **ONE),
        "npv gain",
        "“_cheaper” has the highest expected NPV. The chance that it turns out best is over 91.2 %",
    ),
    "compare equals": (lambda _: mcrisk.compare(flat(), flat(), **ONE), "npv gain", "have the same NPV"),
    "optimise": (
        lambda _: mcrisk.optimise(sized(), vary={"min_renewable_fraction": [0.1, 0.9]}, **ONE),
        "npv alternatives limit limit-size-1",
        "assets.geo.capacity_kw 800 0 to 1,200",
    ),
    "optimise a quantile": (
        lambda d: mcrisk.optimise(d | {"optimise": {"variables": SIZE, "objective": "quantile_npv"}}, **ONE),
        "npv alternatives",
        "brings the NPV exceeded 9 times in 10 to",
    ),
    "optimise in vain": (
        lambda _: mcrisk.optimise(sized(constraints=TOO_MUCH), **ONE),
        "npv alternatives",
        "This is the closest",
    ),
    "pareto": (
        lambda _: front("capex", "co2_t_per_year", "mean_npv"),
        "front size-1 price-cost price-share",
        "4 designs lie on the front",
    ),
    "pareto in vain": (
        lambda _: front("capex", "co2_t_per_year", constraints=TOO_MUCH),
        "",
        "No design was found",
    ),
    "plan": (
        lambda _: mcrisk.plan(sized() | {"plan": {"week_starts": [32, 200]}}, **ONE),
        "worst-week",
        "assets.geo.capacity_kw 800",
    ),
    "plan in vain": (
        lambda _: mcrisk.plan(sized(constraints=TOO_MUCH) | {"plan": {"weeks": 1}}, **ONE),
        "",
        "No plan meets the constraints",
    ),
    "simulate": (lambda d: mcrisk.simulate(d, year=2, **ONE), "year worst-week", "Gensets 5,256 600 8,760"),
    "synth": (
        lambda d: mcrisk.synth(d | {"wind": {"file": "pvlib:703165TY.csv", "height_m": 10}}, years=5, **ONE),
        " ".join(
            f"{series}-{curve}"
            for series in ("load", "wind")
            for curve in ("distribution", "monthly-means", "daily-cycle", "autocorrelation", "hourly-changes")
        ),
        "Synthetic Recorded Tolerance",
    ),
}


@pytest.fixture(scope="module")
def made(risky):
    @cache
    def made(case):
        result = CASES[case][0](risky(40))
        return result, render(result)

    return made


@pytest.mark.filterwarnings("error::UserWarning:matplotlib", "error::RuntimeWarning:mcrisk.reporting")
@pytest.mark.parametrize("case", CASES)
def test_the_page_and_the_terminal_say_what_was_found(case, made, text_of, capsys, tmp_path):
    (result, files), (_, figures, phrase) = made(case), CASES[case]
    page, text = f"{result.kind}.html", text_of(files[f"{result.kind}.html"])
    assert set(files) == {page} | {
        f"figures/{result.kind}-{n}.{e}" for n in figures.split() for e in ("svg", "png")
    }
    assert phrase in text
    for statement in (*result.summary.get("notes", ()), *result.summary["warnings"]):
        assert statement in text
    terminal.show(result, tmp_path)
    printed = capsys.readouterr().out
    assert printed.splitlines()[0] in text
    assert text_of(result._repr_html_()).startswith(printed.splitlines()[0])
    assert not re.findall(r"\b(?:nan|inf|null|None)\b", text + printed)


@pytest.mark.parametrize("case", ["sweep of two", "optimise", "pareto in vain", "plan"])
def test_saved_results_give_the_same_page(case, made, tmp_path):
    result, files = made(case)
    with mcrisk.results.Folder(tmp_path) as folder:
        folder.publish(result.kind, result.files())
    assert mcrisk.report(tmp_path)[0].read_bytes() == files[f"{result.kind}.html"]


def test_every_page_opens_offline_and_fits_a_phone(made, run, visit, tmp_path):
    paths = {"run": run[1] / "report.html"}
    for result, files in map(made, CASES):
        if result.kind not in paths:
            paths[result.kind] = tmp_path / f"{result.kind}.html"
            paths[result.kind].write_bytes(files[f"{result.kind}.html"])
    assert set(paths) == set(mcrisk.results.KINDS)
    for path in paths.values():
        page = visit(path, width=360)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        page.close()


def test_the_heat_map_has_each_point_in_its_cell(made):
    result = made("sweep of two")[0]
    ax = result.plot("npv", ax=Figure().subplots())
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Tariff ($/MWh)", "Interest rate (%)")
    cells = ax.collections[0].get_array()
    for tariff, interest, npv in result.sweep[
        ["finance.price_per_mwh", "finance.interest_rate", "npv_mean"]
    ].values:
        assert cells[round(interest / 0.05), round((tariff - 200) / 25)] == npv
    for x, y in ax.lines[0].get_xydata()[:3]:  # the break-even line lies where the cells change sign
        assert np.interp(x, np.arange(5) + 0.5, cells[int(y)]) == pytest.approx(0, abs=1)


def test_the_tornado_runs_from_the_base_to_each_end(made):
    result = made("sensitivity")[0]
    ax = result.plot("tornado", ax=Figure().subplots())
    for bars, end in zip(ax.containers, ("npv_at_low", "npv_at_high"), strict=True):
        assert [bar.get_x() + bar.get_width() for bar in bars] == pytest.approx(list(result.tornado[end]))
    assert ax.get_yticklabels()[0].get_text() == "geo: capex per kW"


def test_a_planned_week_keeps_its_dates(made):
    assert made("plan")[0].plot(ax=Figure().subplots()).get_xticklabels()[0].get_text() == "1 Feb"
