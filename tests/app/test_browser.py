"""The page in Chromium, as a planner would use it."""

import runpy
import shlex
import tomllib
from pathlib import Path

import pytest
from typer.testing import CliRunner

import mcrisk
from mcrisk.cli import app

expect = pytest.importorskip("playwright.sync_api", reason="needs playwright to drive a browser").expect
STANDINS = runpy.run_path(str(Path(__file__).resolve().parents[2] / "docs" / "tutorial" / "standins.py"))
DROP = """([id, name, text]) => {
  const dataTransfer = new DataTransfer();
  dataTransfer.items.add(new File([text], name));
  const dropped = new DragEvent("drop", { dataTransfer, bubbles: true, cancelable: true });
  document.getElementById(id).dispatchEvent(dropped);
}"""


def fill(page, table, **texts):
    for name, text in texts.items():
        field = page.locator(f"#k-{table.replace('.', '-')}-{name}")
        if field.evaluate("field => field.nodeName") == "SELECT":
            field.select_option(text)
        else:
            field.fill(str(text))


def saved(server):
    return tomllib.loads(server.bench.document.path.read_text(encoding="utf-8"))


def test_from_an_empty_folder_to_the_report(served, tmp_path, monkeypatch):
    server, page = served
    page.goto(server.address)
    page.click("#empty")
    fill(page, "site", latitude=36.1, longitude=-79.95, timezone="America/New_York")
    (tmp_path / "load.csv").write_text(STANDINS["load_text"]())
    page.set_input_files("#k-load-picker", tmp_path / "load.csv")
    page.evaluate(DROP, ["k-solar-zone", "pvgis.csv", STANDINS["pvgis_text"]()])
    expect(page.locator("#k-load-read")).to_contain_text("1,518 MWh")
    expect(page.locator("#k-solar-read")).to_contain_text("Moved 5 h")
    assert page.locator("#k-solar-read img").first.evaluate("picture => picture.naturalWidth") > 500

    page.click("#to-system")
    fill(page, "operation", strategy="")
    page.click("#add-genset")
    fill(page, "assets.genset", status="existing", count=2, capacity_kw=200, fuel_curve="0.02, 0.25")
    page.click("#add-battery")
    fill(page, "assets.battery", capacity_kwh=300, capex_per_kwh=100, lifetime_years=10)
    page.click("#add-pv")
    fill(page, "assets.pv", capacity_kw=600, capex_per_kw=700, losses="10%")
    page.get_by_label("Let the optimiser choose Capacity").click()
    expect(page.locator("#diagram")).to_contain_text("2 × 200 kW")

    page.click("#to-money")
    fill(page, "finance", years=3, price_per_mwh=400, fuel_price_per_l=1.1, discount_rate=0.8)
    page.get_by_label("Make Fuel price per litre uncertain").click()
    expect(page.locator("#k-finance-fuel_price_per_l-row .preview")).to_contain_text("Mean 1.1")
    expect(page.locator("#k-finance-discount_rate-notes")).to_contain_text("outside the usual")
    fill(page, "finance", discount_rate=0.08)

    page.click("#to-run")
    fill(page, "simulation", trials=128)
    command = page.locator("#k-simulation .command code").inner_text()
    page.click("#start-run")
    report = page.frame_locator("#report")
    expect(report.locator("#answer")).to_contain_text("chance of losing money")
    monkeypatch.chdir(server.bench.folder)
    *words, out = shlex.split(command)
    assert CliRunner().invoke(app, [*words[1:], str(tmp_path / "again"), "--no-report"]).exit_code == 0
    assert Path(out, "trials.csv").read_bytes() == (tmp_path / "again" / "trials.csv").read_bytes()

    page.click("#to-hours")
    page.fill("#trial", "5")
    page.fill("#week", "2")
    page.press("#week", "Enter")
    load_kw = mcrisk.simulate("design.toml", trial=5).hours.load_kw[168]
    expect(page.locator("#week-table tbody tr").first).to_contain_text(f"8 Jan 00:00{load_kw:.4g}")

    page.click("#to-money")
    expect(page.locator("#basis")).to_contain_text("As in Run 1")
    before = page.inner_text("#npv")
    fill(page, "finance", discount_rate=0.02)
    expect(page.locator("#basis")).to_contain_text("Repriced")
    assert page.inner_text("#npv") != before and len(server.bench.runs()) == 1

    page.click("#to-run")
    page.click("#k-optimise-all summary")
    fill(page, "optimise", starts=1, search_trials=2)
    page.click("#start-optimise")
    expect(report.locator("body")).to_contain_text("best.toml")
    page.click("#adopt")
    expect(page.locator("#basis")).to_contain_text(
        "out of date, as more than money has changed: assets.pv.capacity_kw"
    )
    best = mcrisk.load_result("runs/002-optimise").summary["best"]
    assert saved(server)["assets"]["pv"]["capacity_kw"] == best["assets.pv.capacity_kw"] != 600


def test_an_edit_on_disk_shows_in_the_page_and_overwrites_nothing(served, small, no_lookouts, until):
    server, page = served
    file = server.bench.document.path
    file.write_text(small)
    page.goto(server.address)
    page.click("#to-money")
    years = page.locator("#k-finance-years")
    years.focus()
    file.write_text(small.replace("years = 3", "years = 12"))
    expect(years).to_have_value("12")
    expect(years).to_be_focused()
    # Both change it at once: the field is typed into, and the file is written before that is sent.
    years.evaluate("field => { field.value = '25'; }")
    file.write_text(small.replace("years = 3", "years = 7"))
    years.dispatch_event("change")
    expect(page.locator("#notice")).to_contain_text('The file now has "7" there')
    assert saved(server)["finance"]["years"] == 7
    page.get_by_text("Keep mine").click()
    until(lambda: saved(server)["finance"]["years"] == 25)
    assert file.read_text() == small.replace("years = 3", "years = 25")


def test_a_closed_tab_loses_no_edit_and_says_that_it_has_gone(served, small, no_lookouts, until, monkeypatch):
    server, page = served
    server.bench.document.path.write_text(small)
    heard = []
    monkeypatch.setattr(server.bench, "hear_from", lambda tab, leaves: heard.append(leaves))
    page.goto(server.address)
    until(lambda: heard)
    page.locator("#k-name").evaluate("field => { field.value = 'Half typed'; }")
    page.close(run_before_unload=True)
    until(lambda: saved(server)["name"] == "Half typed" and True in heard)


def test_an_upload_asks_before_it_replaces_a_file(served, small, no_lookouts, until):
    server, page = served
    server.bench.document.path.write_text(small)
    (file := server.bench.folder / "load.csv").write_text("old")
    page.goto(server.address)
    asked = []
    page.on(
        "dialog",
        lambda dialog: (dialog.accept if asked else dialog.dismiss)() or asked.append(dialog.message),
    )
    for text in ("refused", "new"):
        page.evaluate(DROP, ["k-load-zone", "load.csv", text])
    expect(page.locator("#k-load-file")).to_have_value("load.csv")
    assert asked == ["The folder has a load.csv already. Replace it?"] * 2 and file.read_text() == "new"


def test_it_can_be_worked_by_keyboard(served, no_lookouts, until):
    server, page = served
    page.goto(server.address)

    def tab_to(selector):
        page.wait_for_selector(selector, state="attached")
        for _ in range(150):
            page.keyboard.press("Tab")
            if page.evaluate("wanted => document.activeElement.matches(wanted)", selector):
                return
        pytest.fail(f"no Tab reaches {selector}")

    for selector in ("#example-sand-point", "#to-system", "#add-battery"):
        tab_to(selector)
        with page.expect_navigation():
            page.keyboard.press("Enter")
    tab_to("#k-assets-battery2-capacity_kwh")
    page.keyboard.type("500")
    tab_to("[aria-label='Make Capacity uncertain']")
    page.keyboard.press("Enter")
    expect(page.locator(".varied select:focus")).to_have_value("triangular")
    page.keyboard.press("n")
    expect(page.locator(".varied:focus-within")).to_contain_text("Standard deviation")
    tab_to("#k-assets-battery2-all summary")
    page.keyboard.press("Enter")
    tab_to("#k-assets-battery2-first_year")
    page.keyboard.type("2\n")
    until(
        lambda: (
            saved(server)["assets"]["battery2"] == {"type": "battery", "capacity_kwh": 500, "first_year": 2}
        )
    )
    assert saved(server)["uncertainty"]["assets.battery2.capacity_kwh"]["dist"] == "normal"
    unnamed = "field => !field.labels?.length && !field.ariaLabel && !field.textContent && !field.hidden"
    for screen in ("site", "money", "risk", "run", "file"):
        page.click(f"#to-{screen}")
        assert (
            page.locator("input, select, textarea, button").evaluate_all(
                f"all => all.filter({unnamed}).length"
            )
            == 0
        )
