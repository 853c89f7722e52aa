"""Plain names for measures and dotted paths, and their units."""

import re
from copy import copy
from typing import Any

from mcrisk.reporting import digits

# ¤ stands for the currency. Fractions are shown in percent, and kWh as MWh.
_MEASURES = {
    "npv": ("NPV", "¤"),
    "system_npv": ("NPV of the whole system", "¤"),
    "equity_npv": ("NPV to the owners", "¤"),
    "irr": ("IRR", "%"),
    "equity_irr": ("IRR to the owners", "%"),
    "payback_years": ("Payback", "years"),
    "min_dscr": ("Lowest DSCR", ""),
    "largest_owner_call": ("Largest call on the owners", "¤"),
    "debt": ("Debt", "¤"),
    "llcr": ("Loan life cover ratio, LLCR", ""),
    "years_in_default": ("Years with a payment overdue", ""),
    "lender_loss": ("Lenders' loss", "¤"),
    "debt_capacity": ("Debt that can be serviced", "¤"),
    "grant_gap": ("Further grant to break even", "¤"),
    "seller_npv": ("NPV of the producer", "¤"),
    "buyer_npv": ("NPV of the utility", "¤"),
    "nominal_lcoe_per_mwh": ("Levelised cost, nominal", "¤/MWh"),
    "capex": ("Investment", "¤"),
    "lcoe_per_mwh": ("Levelised cost, real", "¤/MWh"),
    "total_present_cost": ("Total present cost", "¤"),
    "annualised_system_cost": ("Annualised system cost", "¤/year"),
    "production_cost_per_mwh": ("Production cost", "¤/MWh"),
    "renewable_fraction": ("Renewable fraction", "%"),
    "reliability_index": ("Load served", "%"),
    "curtailed_fraction": ("Renewable energy curtailed", "%"),
    "energy_independence": ("Energy independence", "%"),
    "generation_rate": ("Generation over demand", "%"),
    "renewable_kwh_per_year": ("Renewable energy", "MWh/year"),
    "import_kwh_per_year": ("Imported energy", "MWh/year"),
    "unserved_kwh_per_year": ("Unserved energy, EENS", "MWh/year"),
    "unserved_hours_per_year": ("Loss of load, LOLE", "h/year"),
    "critical_unserved_kwh_per_year": ("Unserved critical load", "MWh/year"),
    "critical_unserved_hours_per_year": ("Loss of critical load", "h/year"),
    "interruptions_per_year": ("Interruptions", "1/year"),
    "co2_t_per_year": ("CO₂", "t/year"),
    "probability_of_loss": ("Chance of losing money", "%"),
    "owners_miss_return": ("Owners miss their return", "%"),
    "money_not_returned": ("Money does not come back", "%"),
    "covenant_breach": ("DSCR below the covenant", "%"),
    "payment_default": ("Payment default", "%"),
    "probability_of_default": ("Chance of a payment default", "%"),
    "lender_expected_loss": ("Lenders' expected loss", "¤"),
    "largest_safe_debt": ("Largest safe debt", "¤"),
    "safe_grant": ("Further grant that makes it safe", "¤"),
    "seller_loses": ("The producer loses", "%"),
    "buyer_loses": ("The utility loses", "%"),
    "both_gain": ("Both sides gain", "%"),
    "value_at_risk": ("Value at risk", "¤"),
    "cvar": ("CVaR", "¤"),
    "expected_loss": ("Expected loss", "¤"),
    "regret": ("Expected regret", "¤"),
    "mean_npv": ("Expected NPV", "¤"),
    "npv_mean": ("Expected NPV", "¤"),
    "npv_q10": ("NPV exceeded 9 times in 10", "¤"),
    "quantile_npv": ("NPV quantile", "¤"),
    "bought_kwh_per_year": ("Bought energy", "MWh/year"),
    "bought_share": ("Bought energy", "%"),
    "price_per_mwh": ("Price of bought energy", "¤/MWh"),
    "finance.price_per_mwh": ("Tariff", "¤/MWh"),
    "finance.interest_rate": ("Interest rate", "%"),
    "ppa.price_per_mwh": ("PPA price", "¤/MWh"),
}
_FACTORS = {"%": 100.0, "MWh/year": 1e-3}
_SPELLINGS = {"kw": "kW", "kwh": "kWh", "mwh": "MWh", "ms": "m/s", "co2": "CO₂", "cv": "CV", "npv": "NPV"}
_SPELLINGS |= {"opex": "O&M", "soc": "state of charge", "pv": "PV", "om": "O&M", "dscr": "DSCR", "ppa": "PPA"}


class Measure:
    """A column of results, by its name in the files."""

    def __init__(self, key: str, currency: str) -> None:
        self.key = key
        size = re.fullmatch(r"(.*)(?<! per) (kWh?|kg)", path(key))
        self.name, unit = _MEASURES.get(key) or (size.groups() if size else (path(key), ""))
        unit = "%" if re.fullmatch(r"loans\..*\.interest_rate", key) else unit
        self.factor, self.unit = _FACTORS.get(unit, 1.0), unit.replace("¤", currency)
        self._is_share = unit == "%"

    @property
    def label(self) -> str:
        return printable(f"{self.name} ({self.unit})" if self.unit else self.name)

    def text(self, value: Any, stderr: Any = None) -> str:
        """A value in the unit of the label."""
        if self._is_share or not digits.known(value):
            return digits.percent(value, stderr)
        return digits.number(value * self.factor, stderr and stderr * self.factor)

    def error(self, stderr: Any) -> str:
        return digits.error(stderr and stderr * self.factor)

    def interval(self, estimate: digits.Estimate) -> str:
        parts = ("stderr", "low", "high")
        return digits.interval({part: estimate[part] and estimate[part] * self.factor for part in parts})

    def exact(self, value: float, most_digits: int = 6) -> str:
        """A value that was chosen, and so has no error."""
        return digits.stated(float(f"{value * self.factor:.{most_digits}g}"))

    def size(self, value: float) -> str:
        """A size that a search found: no plant is known to more than four digits."""
        return self.exact(value, 4 if value % 1 else 12)

    def amount(self, value: Any, stderr: Any = None) -> str:
        """A value with its unit, for a sentence."""
        if self.factor == 1:
            return digits.money(value, stderr, self.unit)
        return f"{self.text(value, stderr)} {self.unit}"

    def called(self, name: str) -> "Measure":
        """The same under another name."""
        other = copy(self)
        other.name = name
        return other


def spaced(key: str) -> str:
    """ "capex_per_kw" as "capex per kW"."""
    return " ".join(_SPELLINGS.get(word, word) for word in re.split("[._]", key))


def path(dotted: str) -> str:
    """A dotted path in words. An asset keeps the name that the user gave it."""
    table, _, rest = dotted.partition(".")
    if table == "events" and "." not in rest:
        return rest
    if dotted.startswith("load.end_uses."):
        table, rest = "assets", rest.removeprefix("end_uses.")
    if table in ("assets", "loans", "grants", "events") and "." in rest:
        asset, _, key = rest.partition(".")
        return f"{asset}: {spaced(key)}"
    is_price = table == "price_paths" and "." not in rest
    text = (
        f"yearly {rest} price".replace("tariff price", "tariff")
        .replace("imports", "import")
        .replace("rate price", "rate")
        if is_price
        else dotted
    )
    return capital(spaced(text.removeprefix("finance.").replace("price_per_mwh", "tariff")))


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def lower(name: str) -> str:
    """A name as it stands within a sentence; NPV and CO₂ stay as they are."""
    return name[0].lower() + name[1:] if name[1:2].islower() else name


def printable(text: str) -> str:
    """Without control characters, which a terminal would obey and XML refuses."""
    return re.sub("[\x00-\x1f\x7f-\x9f\ufffe\uffff]", " ", text)
