"""The answer of a run, in plain words."""

import math
from collections.abc import Iterator, Mapping
from typing import Any

from mcrisk.reporting import digits, words
from mcrisk.reporting.digits import NONE, chance, chance_interval, counted, money, number, odds, percent
from mcrisk.reporting.document import Fact, Lead
from mcrisk.reporting.pages import events, funding, outline
from mcrisk.reporting.pages.funding import has_spread
from mcrisk.results import Saved

Summary = Mapping[str, Any]
_MOST_DRIVERS = 5
_NO_IRR = {
    "always_lose": "the project loses at every rate",
    "always_gain": "the project gains at every rate",
    "no_flows": "the project changes no flow",
}


def lead(result: Saved) -> Lead:
    summary = result.summary
    shares = [(words.path(d["name"]), max(d["share"], 0.0)) for d in summary["drivers"][:_MOST_DRIVERS]]
    drivers = [(name, share, f"{100 * share:.0f} %" if share >= 0.01 else "< 1 %") for name, share in shares]
    loss, *values = headline(summary)
    missed = f"NPV below 0 at {percent(summary['discount_rate'])} %: this is losing money"
    loss = Fact("Misses the discount rate", loss.value, f"{missed}; {loss.detail.rpartition('; ')[2]}")
    facts = [loss, *_owners(summary), *_other_chances(summary), *values]
    if "factor" in summary["tariff"]:
        facts.append(_break_even_factor(summary))
    elif has_tariff(summary):
        facts.append(_break_even(summary))
    remarks = [*funding.remarks(summary), *events.remarks(summary), *_remarks(summary)]
    about, diagram = outline.figures(summary), outline.diagram(result)
    return Lead(
        _verdict(summary),
        facts,
        drivers,
        remarks=remarks,
        about=about,
        diagram=diagram,
        printed=[events.register(summary)],
    )


def _verdict(summary: Summary) -> str:
    loss, trials, npv = summary["probability_of_loss"], summary["trials"], summary["metrics"]["npv"]["mean"]
    if not has_spread(summary):
        outcome = "loses money" if npv < 0 else "gains money" if npv else "neither gains nor loses"
        if trials == 1:
            return f"The project {outcome} in the one trial that was run. One trial cannot measure the risk."
        return f"The project {outcome}, and all {trials:,} trials are alike: the risk is not measured."
    if loss["value"] in (0, 1):
        seen = f"All {trials:,} trials lose" if loss["value"] else f"None of the {trials:,} trials loses"
        return f"{seen} money: the chance of a loss is {digits.chance_in_full(loss)}."
    return f"The chance of losing money is {digits.chance_in_full(loss)}."


def _loss_fact(loss: Summary, trials: int) -> Fact:
    """The probability of loss, with the count behind it."""
    count = round(loss["value"] * trials)
    seen = f"{count:,} of {counted(trials, 'trial')}" if count else f"none of {counted(trials, 'trial')}"
    return Fact("Chance of losing money", chance(loss), f"95 % interval {chance_interval(loss)}; {seen}")


def loss_cells(row: Mapping[Any, Any]) -> list[str]:
    """The probability of loss in a row of a sweep or a comparison, and its interval."""
    if not (row["npv_std"] and digits.known(row["npv_std"])):
        return ["loses" if row["probability_of_loss"] else "does not lose", NONE]
    loss = digits.column(row, "probability_of_loss")
    return [chance(loss), chance_interval(loss)]


def headline(summary: Summary) -> list[Fact]:
    """The chance of a loss, the expected NPV and the bad case."""
    currency, npv, risk = summary["currency"], summary["metrics"]["npv"], summary["risk"]
    loss = _loss_fact(summary["probability_of_loss"], summary["trials"])
    expected = money(npv["mean"], npv["stderr"], currency)
    if not has_spread(summary):
        why = "one trial" if summary["trials"] == 1 else "all trials have the same NPV"
        return [
            Fact(loss.label, "not measured", why),
            Fact("NPV", expected),
            Fact("Bad case", "not measured", why),
        ]
    var, cvar = risk["value_at_risk"], risk["cvar"]
    error = f"standard error {money(npv['stderr'], npv['stderr'], currency)}"
    bad, beyond = (money(-estimate["value"], estimate["stderr"], currency) for estimate in (var, cvar))
    tail = f"the NPV is lower {odds(1 - risk['confidence'])}, and then averages {beyond}"
    return [loss, Fact("Expected NPV", expected, error), Fact("Bad case", bad, tail)]


def _owners_differ(summary: Summary) -> bool:
    """Whether the owners have a return of their own to miss."""
    npv, own = (summary["metrics"][name]["mean"] for name in ("npv", "equity_npv"))
    return bool(summary["risk"].get("owners_miss_return")) and not math.isclose(npv, own)


def _owners(summary: Summary) -> Iterator[Fact]:
    if not _owners_differ(summary):
        return
    miss, label = summary["risk"]["owners_miss_return"], "Owners miss their return"
    target = f"{percent(summary['assumptions']['finance']['cost_of_equity'])} % after debt"
    if summary["metrics"]["equity_npv"]["std"]:
        yield Fact(label, chance(miss), f"they ask {target}; 95 % interval {chance_interval(miss)}")
    else:
        yield Fact(label, "not measured", f"they {'miss' if miss['value'] else 'earn'} their {target}")


def _other_chances(summary: Summary) -> Iterator[Fact]:
    """Older results lack them."""
    for key, label, meaning in (
        (
            "money_not_returned",
            "Money does not come back",
            "the cash never repays the investment, even with no interest",
        ),
        ("payment_default", "Payment default", "in some year cash and reserve cannot service the debt"),
    ):
        if not (event := summary["risk"].get(key)):
            continue
        if has_spread(summary) or 0 < event["value"] < 1:
            yield Fact(label, chance(event), f"{meaning}; 95 % interval {chance_interval(event)}")
        else:
            yield Fact(label, "not measured", f"it {'happens' if event['value'] else 'does not happen'} here")


def _why_owners_differ(summary: Summary) -> str:
    finance = summary["assumptions"]["finance"]
    short = {"share": finance["debt_share"], "years": finance.get("debt_years", summary["years"])}
    loans = summary.get("loans", [short])
    gearing, longest = sum(loan["share"] for loan in loans), max((loan["years"] for loan in loans), default=0)
    if "ppa" in summary:
        why = "they own the producer alone, while the NPV is that of both sides of the PPA"
    elif "discount_rate" in finance or not gearing:
        why = "their own cash, after any debt, is discounted at the cost of equity"
    else:
        why = (
            f"the WACC assumes {percent(gearing)} % debt for the whole horizon, while the "
            f"{'loans are' if loans[1:] else 'loan is'} repaid over {counted(longest, 'year')}"
        )
    return f"The owners' chance differs because {why}."


def has_tariff(summary: Summary) -> bool:
    """Whether the site sells to anybody at the tariff of [finance]."""
    design = summary["design"]
    return "price_per_mwh" in design["finance"] or "finance.price_per_mwh" in design.get("uncertainty", ())


def _break_even(summary: Summary) -> Fact:
    tariff, unit = summary["tariff"], f"{summary['currency']}/MWh"
    even, safe = tariff["break_even"], tariff["safe"]
    now = f"the design has {digits.stated(tariff['price_per_mwh'])}"
    if even is None:
        why = "gains at any tariff" if tariff["gains_at_any_tariff"] else "gains at no tariff"
        return Fact("Break-even tariff", "none", f"on average the project {why}; {now}")
    if safe and has_spread(summary):
        now += (
            f"; {number(safe['value'], safe['stderr'])} avoids a loss {odds(summary['risk']['confidence'])}"
        )
    return Fact("Break-even tariff", f"{number(even['value'], even['stderr'])} {unit}", now)


def _break_even_factor(summary: Summary) -> Fact:
    """Where end uses have tariffs of their own."""
    found, label = summary["tariff"]["factor"], "Break-even tariffs"
    if (even := found["break_even"]) is None:
        return Fact(
            label,
            "none",
            f"on average the project gains at {'any' if found['gains_at_any_tariff'] else 'no'} tariff",
        )
    detail = "on every tariff that the design states"
    if (safe := found["safe"]) and has_spread(summary):
        detail += (
            f"; {number(safe['value'], safe['stderr'])} avoids a loss {odds(summary['risk']['confidence'])}"
        )
    return Fact(label, f"× {number(even['value'], even['stderr'])}", detail)


def _remarks(summary: Summary) -> Iterator[str]:
    risk, metrics, spread = summary["risk"], summary["metrics"], has_spread(summary)

    def outlook(event: Summary, subject: str, limit: str) -> str:
        if not spread and event["value"] in (0, 1):
            return f"{words.capital(subject)} {'falls' if event['value'] else 'does not fall'} below {limit}."
        return f"The chance that {subject} falls below {limit} is {chance(event)}."

    if breach := risk["covenant_breach"]:
        cover, covenant = (
            metrics["min_dscr"],
            f"the covenant of {digits.stated(risk['dscr_covenant'])} in some year",
        )
        lowest = f"Its lowest is {'typically ' if spread else ''}{number(cover['q50'], cover['q50_stderr'])}."
        yield f"{outlook(breach, 'the debt service cover ratio (DSCR)', covenant)} {lowest}"
    if missed := risk["renewable_target_missed"]:
        yield outlook(
            missed, "the renewable fraction", f"its target of {percent(risk['renewable_target'])} %"
        )
    if risk["any_unserved_energy"]["value"]:
        lole, eens = (metrics[f"unserved_{unit}_per_year"] for unit in ("hours", "kwh"))
        count = metrics.get("interruptions_per_year")  # which older results lack
        spells = f" in {number(count['mean'], count['stderr'])} interruptions" if count else ""
        yield (
            f"The loss of load expectation (LOLE) is {number(lole['mean'], lole['stderr'])} hours a year"
            f"{spells}, and the expected energy not served (EENS) is "
            f"{number(eens['mean'], eens['stderr'])} kWh a year."
        )
    if critical := metrics.get("critical_unserved_hours_per_year"):
        yield f"The critical load goes short in {number(critical['mean'], critical['stderr'])} hours a year."
    for shape, reason in _NO_IRR.items():
        if count := risk["trials_without_irr"][shape]:
            yield f"There is no IRR in {count:,} of {counted(summary['trials'], 'trial')}: {reason}."
    what = (
        "what the project adds to the system without it" if summary["has_baseline"] else "the whole system's"
    )
    yield (
        f"The net present value (NPV) is {what}, over {counted(summary['years'], 'year')}, "
        f"discounted at {percent(summary['discount_rate'])} % nominal."
    )
    if _owners_differ(summary):
        yield _why_owners_differ(summary)
    if "factor" in summary["tariff"]:
        return
    if not has_tariff(summary):
        yield "The design has no tariff, so the project gains only by what it saves and by what it exports."
    elif summary["has_baseline"] and summary["tariff"]["break_even"]:
        yield "The break-even tariff is paid on all energy sold; without the project the tariff stays."
