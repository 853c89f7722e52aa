"""The report in Chromium: offline, silent, and with sliders that agree with `mcrisk sweep`."""

import re

import funded
import pytest
from designs import diesel, flat

import mcrisk
from mcrisk.reporting import digits, markup, pages
from mcrisk.risk import assessment

DRAWN_PRICES = {
    "finance.price_per_mwh": {"dist": "uniform", "low": 240, "high": 260},
    "finance.interest_rate": {"dist": "uniform", "low": 0.02, "high": 0.08},
    "finance.tax_rate": {"dist": "uniform", "low": 0.1, "high": 0.4},
}


@pytest.fixture
def page_of(visit, tmp_path):
    """A run's page, with blank figures to save time."""

    def page_of(result):
        sections = pages.sections(result)
        blank = dict.fromkeys(pages.charts(sections), b'<svg xmlns="http://www.w3.org/2000/svg"/>')
        (tmp_path / "report.html").write_text(markup.page(result, sections, blank), encoding="utf-8")
        return visit(tmp_path / "report.html")

    return page_of


def shown(page, name):
    return [" ".join(text.split()) for text in page.locator(f"#{name} dd").all_inner_texts()]


def loss_in_bars(page):
    return (
        sum(page.eval_on_selector_all("#histogram .loss", "bars => bars.map(bar => +bar.dataset.share)"))
        / 100
    )


def agrees(page, point, trials):
    loss = digits.column(point, "probability_of_loss")
    count = round(loss["value"] * trials)
    detail = f"95 % interval {digits.chance_interval(loss)}; {count or 'none'} of {trials} trials"
    assert shown(page, "loss") == [digits.chance(loss), detail]
    assert loss_in_bars(page) == pytest.approx(loss["value"])
    assert float(page.get_attribute("#mean", "data-value")) == pytest.approx(point["npv_mean"], abs=1)
    assert shown(page, "mean")[0] == digits.money(point["npv_mean"], point["npv_stderr"], "$")
    assert shown(page, "bad")[0] == digits.money(-point["value_at_risk"], point["value_at_risk_stderr"], "$")


def test_the_sliders_take_their_errors_from_the_replicates(page_of):
    drawn = {"finance.fuel_price_factor": {"dist": "lognormal", "mean": 0.3, "std": 0.1}}
    sampling = {"trials": 600, "sampling": "sobol", "trials_per_lifetime": 4}
    load = {"constant_kw": 1000, "year_to_year_cv": 0.05}
    design = flat(finance={"years": 2}, load=load, uncertainty=drawn, simulation=sampling, currency="$")
    page, swept = page_of(mcrisk.run(design)), mcrisk.sweep(design, price=[300, 320, 400]).sweep
    assert swept["probability_of_loss"].iloc[-1] == 0 < swept["probability_of_loss"].iloc[-2]
    for point in swept.to_dict("records"):
        page.fill("#tariff-number", f"{point['finance.price_per_mwh']:g}")
        agrees(page, point, 600)


def test_both_sliders_move_the_figures_as_a_sweep_does(run, risky, visit):
    result, folder = run
    page, loss = visit(folder / "report.html"), result.summary["probability_of_loss"]
    own = [shown(page, name) for name in ("loss", "mean", "bad")]
    assert 0.1 < loss["value"] < 0.9
    assert own[0][0] == digits.chance(loss)
    assert loss_in_bars(page) == pytest.approx(loss["value"])

    swept = mcrisk.sweep(risky(), price=[210, 245, 255, 290], interest=[0.01, 0.12], workers=1).sweep
    assert {0, 1} < set(swept["probability_of_loss"])
    for point in swept.to_dict("records"):
        page.fill("#tariff", f"{point['finance.price_per_mwh']:g}")
        page.fill("#interest", f"{100 * point['finance.interest_rate']:g}")
        agrees(page, point, 200)

    page.click("#reset")
    assert [shown(page, name) for name in ("loss", "mean", "bad")] == own
    page.press("#tariff", "End")
    assert shown(page, "loss")[0].startswith("under")


def test_losses_carried_forward_and_drawn_prices(risky, page_of):
    design = risky(
        100, DRAWN_PRICES, tax_losses="carry_forward", depreciation_years=2, baseline_price_per_mwh=250
    )
    page = page_of(mcrisk.run(design, workers=1))
    assert "Once moved, the slider fixes it for all" in page.inner_text("#what-if")
    page.fill("#interest-number", "7.25")
    agrees(page, mcrisk.sweep(design, interest=[0.0725], workers=1).sweep.iloc[0], 100)
    for point in mcrisk.sweep(design, price=[150, 252.3], interest=[0.0725], workers=1).sweep.to_dict(
        "records"
    ):
        page.fill("#tariff-number", f"{point['finance.price_per_mwh']:g}")
        agrees(page, point, 100)


@pytest.mark.parametrize("losses", ["credit", "carry_forward"])
def test_a_drawn_tariff_is_fixed_for_the_baseline_as_in_a_sweep(risky, page_of, losses):
    design = risky(
        60, {"finance.price_per_mwh": {"dist": "uniform", "low": 190, "high": 330}}, tax_losses=losses
    )
    result = mcrisk.run(design, workers=1)
    page, swept = page_of(result), mcrisk.sweep(design, price=[200, 252, 300], workers=1)
    assert result.summary["tariff"]["break_even"]["value"] == pytest.approx(
        swept.summary["break_even"][0]["value"]
    )
    page.fill("#interest-number", "4")
    agrees(page, mcrisk.sweep(design, interest=[0.04], workers=1).sweep.iloc[0], 60)
    page.fill("#tariff-number", "252")
    agrees(page, mcrisk.sweep(design, price=[252], interest=[0.04], workers=1).sweep.iloc[0], 60)


@pytest.mark.parametrize("is_all", [True, False])
def test_the_slider_beside_the_end_uses_own_tariffs_and_an_event(risky, page_of, is_all):
    design = risky(40, tax_losses="carry_forward", receivable_days=60)
    homes = {
        "connections": [500, 900],
        "kwh_per_connection_day": 24,
        "price_per_mwh": 260,
        "fee_per_month": 2,
    }
    design["load"] = {"end_uses": {"homes": homes} | ({} if is_all else {"shops": {"annual_mwh": 900}})}
    design["events"] = {"grid": {"rate_per_year": 0.1, "ends_project": True}}
    path, value = ("finance.tariff_factor", 1.1) if is_all else ("finance.price_per_mwh", 400)
    page = page_of(mcrisk.run(design, workers=1))
    page.fill("#tariff-number", str(value))
    held = {"finance.baseline_price_per_mwh": design["finance"]["price_per_mwh"]}
    agrees(page, mcrisk.sweep(design, {path: [value]}, settings=held, workers=1).sweep.iloc[0], 40)


def test_a_long_run_shows_all_its_trials_until_a_slider_moves(risky, page_of, monkeypatch):
    monkeypatch.setattr(assessment, "SLIDER_TRIAL_YEARS", 6 * 40)
    result = mcrisk.run(risky(100), workers=1)
    page = page_of(result)
    assert "the first 40 trials only" in page.inner_text("#what-if")
    assert shown(page, "loss")[1].endswith("of 100 trials")
    assert loss_in_bars(page) == pytest.approx(result.summary["probability_of_loss"]["value"])
    page.fill("#tariff", "252")
    agrees(page, mcrisk.sweep(risky(40), price=[252], workers=1).sweep.iloc[0], 40)


@pytest.mark.parametrize(
    ("finance", "reason"),
    [({"discount_rate": 0.07}, "states its own discount rate"), ({"debt_share": 0}, "nothing is borrowed")],
)
def test_an_interest_slider_without_effect_is_disabled(risky, page_of, finance, reason):
    page = page_of(mcrisk.run(risky(1, **finance), workers=1))
    assert page.is_disabled("#interest")
    assert reason in page.inner_text("#what-if")
    page.press("#tariff", "Home")
    assert shown(page, "loss") == ["not measured", "the one trial loses money"]


def test_rounding_makes_no_loss_of_a_project_that_changes_nothing(risky, page_of):
    drawn = {"finance.fuel_price_factor": {"dist": "normal", "mean": 1, "std": 0.1}}
    page = page_of(
        mcrisk.run(
            flat({"diesel": diesel()}) | {"finance": risky()["finance"], "uncertainty": drawn},
            trials=30,
            workers=1,
        )
    )
    page.fill("#interest", "9")
    assert loss_in_bars(page) == 0
    assert shown(page, "mean")[0].startswith("0 ")


def test_a_wrong_entry_is_marked_and_changes_nothing(run, visit):
    page = visit(run[1] / "report.html")
    before = shown(page, "loss")
    for entry in ("-5", ""):
        page.fill("#tariff-number", entry)
        assert page.get_attribute("#tariff-number", "aria-invalid") == "true"
        assert shown(page, "loss") == before


def test_the_answer_is_on_the_first_screen_and_the_name_is_text(run, visit):
    result, folder = run
    page = visit(folder / "report.html")
    box = page.locator("#answer").bounding_box()
    assert box["y"] + box["height"] < 800
    assert page.text_content("h1") == result.summary["name"]
    assert page.locator("b").count() == 0


def test_the_page_prints_with_its_folded_parts(run, visit):
    page = visit(run[1] / "report.html")
    page.evaluate(
        "addEventListener('beforeprint', () => window.shut = document.querySelector('details:not([open])'))"
    )
    assert 3 < len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) < 12
    assert page.evaluate("window.shut === null")


@pytest.mark.parametrize("senior", [{"share": 0.4}, {"amount": 1.5e6}, {"dscr": 1.9, "share": 0.6}])
def test_the_sliders_work_with_all_of_project_finance(page_of, senior):
    design = funded.risky(41, currency="$")
    design["loans"]["senior"] = senior | {"interest_rate": 0.08, "years": 8, "reserve_months": 6}
    design["uncertainty"]["finance.price_per_mwh"] = {"dist": "uniform", "low": 230, "high": 270}
    design["finance"] |= {"price_per_mwh": 250, "depreciation_rate": 1}
    page = page_of(mcrisk.run(design, workers=1))
    assert "Interest rate of senior" in page.inner_text("#live")
    for price in (None, [163.7], [281]):
        point = mcrisk.sweep(design, price=price, interest=[0.1137], workers=1).sweep.iloc[0]
        page.fill("#interest-number", "11.37")
        if price:
            page.fill("#tariff-number", str(price[0]))
        # The table of a sculpted loan is straight between its points.
        mean = pytest.approx(point["npv_mean"], abs=500 if "dscr" in senior else 3)
        assert float(page.get_attribute("#mean", "data-value")) == mean
        assert loss_in_bars(page) == pytest.approx(point["probability_of_loss"])
