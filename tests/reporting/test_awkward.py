"""Runs in which a usual figure does not exist."""

import re

import pytest
from designs import annuity, diesel, flat, geothermal

import mcrisk
from mcrisk.reporting import digits, render, terminal


def capex(low, high, trials=40):
    spread = {"assets.geo.capex_per_kw": {"dist": "uniform", "low": low, "high": high}}
    return {"uncertainty": spread, "simulation": {"trials": trials}}


# 400 kW save 200 a MWh for ten years.
NPV = digits.money(400 * 8.76 * 200 * annuity(0.05, 10) - 400 * 4000, None, "")
CASES = {
    "one trial": (
        flat(**capex(3000, 5000, trials=1), finance={"years": 1}),
        ["loses money in the one trial", "One trial cannot measure the risk", "Bad case not measured"],
    ),
    "no spread": (
        flat(simulation={"trials": 5}),
        ["gains money, and all 5 trials are alike", "Misses the discount rate not measured", f"NPV {NPV}"],
    ),
    "no loss": (flat(**capex(3000, 5000)), ["None of the 40 trials loses money", "under 8.8 %"]),
    "certain loss": (
        flat(**capex(20_000, 30_000)),
        ["All 40 trials lose money", "over 91.2 %", "Payback: never in 40 of 40 trials"],
    ),
    "no baseline": (
        flat({"geo": geothermal(capacity_kw=900)}, **capex(3000, 5000)),
        ["the whole system's", "Load goes unserved in 40 of 40 trials", "(LOLE) is 8,760 hours a year"],
    ),
    "no IRR": (
        flat({"diesel": diesel(), "geo": geothermal(opex_per_kw_year=5000)}, **capex(3000, 5000)),
        ["There is no IRR in 40 of 40 trials", "IRR (%) none – none none none"],
    ),
    "nothing changes": (flat({"diesel": diesel()}, simulation={"trials": 2}), ["neither gains nor loses"]),
}


@pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")
@pytest.mark.parametrize("case", CASES)
def test_the_report_says_what_is_so(case, text_of, capsys, tmp_path):
    design, phrases = CASES[case]
    result = mcrisk.run(design, workers=1)
    text = text_of(render(result)["report.html"])
    terminal.show(result, tmp_path)
    printed = capsys.readouterr().out
    assert [phrase for phrase in phrases if phrase not in text] == []
    assert printed.splitlines()[0] in text
    assert not re.findall(r"\b(?:nan|inf|null)\b|None\b(?! of)|(?:is|money) (?:0|100) %", text + printed)


def test_trials_without_an_irr_are_counted_and_keep_their_rank(text_of):
    dry = {"assets.geo.capacity_factor": {"dist": "discrete", "values": [0, 1], "probabilities": [0.3, 0.7]}}
    design = flat({"diesel": diesel(), "geo": geothermal(opex_per_kw_year=50)}, uncertainty=dry)
    result = mcrisk.run(design, trials=40, workers=1)
    text, missing = text_of(render(result)["report.html"]), result.trials["irr"].isna().sum()
    assert 4 < missing < 20
    assert f"IRR: none in {missing} of 40 trials" in text
    assert re.search(r"IRR \(%\) [\d.]+ \* \S+ none [\d.]+ [\d.]+", text)
