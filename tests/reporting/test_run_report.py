"""The files of a run's report, what its figures draw, and the result in a notebook."""

import shutil
from io import BytesIO
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from designs import diesel, flat, geothermal, series_file
from matplotlib import pyplot
from matplotlib.figure import Figure
from PIL import Image

import mcrisk


def drawn(result, name):
    return result.plot(name, ax=Figure().subplots())


def labelled(ax, label):
    return next(artist for artist in ax.get_children() if artist.get_label() == label)


def test_saved_results_give_the_same_files_whatever_the_plot_settings(run, tmp_path):
    folder = shutil.copytree(run[1], tmp_path / "copy")
    files = [path for path in folder.rglob("*") if path.suffix in (".html", ".xlsx", ".svg", ".png")]
    before = {path: path.read_bytes() for path in files}
    for path in files:
        path.unlink()
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True}):
        assert mcrisk.report(folder) == [folder / "report.html"]
        assert matplotlib.rcParams["font.size"] == 30
    assert [path.name for path in files if path.read_bytes() != before[path]] == []


def test_each_figure_is_saved_as_svg_and_png(run):
    result, folder = run
    assert result.plots == [
        "npv", "exceedance", "cash", "dscr", "energy", "assets", "genset-hours", "genset-starts",
        "worst-week", "convergence-loss", "convergence-npv",
    ]  # fmt: skip
    for name in result.plots:
        assert Image.open(BytesIO((folder / f"figures/run-{name}.png").read_bytes())).width > 700
        assert ElementTree.parse(folder / f"figures/run-{name}.svg").getroot().tag.endswith("svg")
    assert "NPV (million $)" in "".join(
        ElementTree.parse(folder / "figures/run-npv.svg").getroot().itertext()
    )


def test_the_page_holds_what_the_result_rests_on(run, text_of):
    result, folder = run
    text = text_of((folder / "report.html").read_bytes())
    wanted = [
        "tax_rate 0.25", "tax_losses credit", "low = 6,000, high = 10,000", "Seed 1",
        f"numpy {np.__version__}", result.summary["commitment"]["project"], "geo: capex per kW",
    ]  # fmt: skip
    assert [phrase for phrase in wanted if phrase not in text] == []


def test_the_figures_draw_the_trials(run):
    result, npv = run[0], run[0].trials["npv"]
    x, y = labelled(drawn(result, "npv"), "Loss").get_paths()[0].vertices.T
    area = abs(x @ np.roll(y, 1) - y @ np.roll(x, 1)) / 2
    assert x.max() == 0
    assert area / np.diff(np.unique(x))[0] == pytest.approx(100 * (npv < 0).mean())
    at, level = labelled(drawn(result, "exceedance"), "Exceeded 9 times in 10").get_xydata()[0]
    assert (npv > at).mean() == pytest.approx(0.9) == level / 100
    assert labelled(drawn(result, "convergence-npv"), "Estimate").get_ydata()[-1] == pytest.approx(npv.mean())
    assert labelled(drawn(result, "cash"), "Median").get_ydata()[0] == pytest.approx(
        -result.trials["capex"].median()
    )
    assert labelled(drawn(result, "dscr"), "Covenant").get_ydata()[0] == 1.2


def test_the_worst_week_holds_the_shortfall_and_its_layers_add_up_to_the_load(tmp_path):
    load_kw = np.full(8760, 1000.0)
    load_kw[24 * 40 : 24 * 47] = 3000
    cable = {"type": "cable", "status": "existing", "import_kw": 100, "import_price_per_mwh": 100}
    load = {"file": series_file(tmp_path, "load", load_kw), "unit": "kW", "model": "measured"}
    design = flat({"diesel": diesel(), "geo": geothermal(), "link": cable}, load=load, finance={"years": 1})
    ax = drawn(mcrisk.run(design, workers=1), "worst-week")
    assert ax.get_xticklabels()[0].get_text() == "10 Feb"
    tops = {layer.get_label(): layer.get_paths()[0].vertices[:, 1].max() for layer in ax.collections}
    assert tops == pytest.approx({"Renewable": 400, "Imported": 500, "Gensets": 2500, "Unserved": 3000})


def test_a_notebook_shows_the_answer_and_plots(run, text_of):
    result = run[0]
    assert text_of(result._repr_html_()).startswith("The chance of losing money is")
    assert result.summary["name"] in text_of(result._repr_html_())
    ax = result.plot()
    assert pyplot.fignum_exists(ax.figure.number)
    assert ax.get_xlabel() == "NPV (million $)"
    pyplot.close(ax.figure)
    with pytest.raises(mcrisk.InputError, match="Choose from: npv, exceedance"):
        result.plot("nvp")


def test_stored_energy_is_drawn_once(tmp_path):
    load = {"file": series_file(tmp_path, "load", [200, 1000]), "unit": "kW", "model": "measured"}
    battery = {"type": "battery", "capacity_kwh": 900, "capex_per_kwh": 300}
    battery |= {"charge_efficiency": 1, "discharge_efficiency": 1}
    design = flat({"diesel": diesel(), "geo": geothermal(), "battery": battery}, load=load)
    for result, name, load_line in (
        (mcrisk.run(design), "energy", 600 * 8760),
        (mcrisk.simulate(design), "year", 600),
    ):
        layers = drawn(result, name).collections
        assert max(layer.get_paths()[0].vertices[:, 1].max() for layer in layers) == pytest.approx(load_line)


def test_the_first_screen_has_the_owners_chance_and_why_it_differs(risky, text_of):
    result = mcrisk.run(risky(debt_years=2, cost_of_equity=0.16))
    loss, miss = ((result.trials[name] < 0).mean() for name in ("npv", "equity_npv"))
    assert result.summary["risk"]["owners_miss_return"]["value"] == miss > loss + 0.1
    text = text_of(result._repr_html_())
    assert f"Owners miss their return {100 * miss + 1e-9:.0f} %" in text
    assert "the WACC assumes 60 % debt for the whole horizon, while the loan is repaid over 2 years" in text
    swept = mcrisk.sweep(risky(debt_years=2, cost_of_equity=0.16), price=[250]).sweep
    assert swept.owners_miss_return[0] == miss


def test_the_first_screen_says_what_the_project_is_and_keeps_three_chances_apart(run, text_of):
    result, trials = run[0], run[0].trials
    screen = (run[1] / "report.html").read_text(encoding="utf-8").partition("<nav")[0]
    text = text_of(screen)
    assert "Geothermal 400 kW new Genset 2 MW existing Load 1 MW mean of year 1" in text
    assert "Investment 3.2" in text and "Renewable fraction 40.0 %" in text and "LCOE" in text
    assert f"IRR {100 * trials.irr.median():.1f} %" in text
    never = trials.payback_years.isna().mean()
    assert result.summary["risk"]["money_not_returned"]["value"] == never < (trials.npv < 0).mean()
    for label in ("Misses the discount rate", "Owners miss their return", "Money does not come back"):
        assert label in text
