"""Units as they are spelt in headers and designs."""

import re
from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Unit:
    """value × factor + shift is in mcrisk's unit; for an energy, once divided by the row's hours."""

    name: str
    factor: float = 1.0
    shift: float = 0.0
    is_energy: bool = False


_POWERS = str.maketrans("²³", "23")


def _table(*entries: tuple[Unit, str]) -> dict[str, Unit]:
    return {spelling: unit for unit, others in entries for spelling in (_plain(unit.name), *others.split())}


def _plain(text: str) -> str:
    text = text.lower().strip("()[] ").translate(_POWERS).replace("^", "").replace("**", "").replace("º", "°")
    text = re.sub(r"[ _]per[ _]", "/", text).replace("\ufffd", "")
    text = re.sub(r"[ ._·*]?([msh])-([12])$", lambda m: f"/{m[1]}{m[2].strip('1')}", text)
    return re.sub(r"[ _-]", "", text)


_PREFIXES = (("", 1e-3), ("k", 1.0), ("M", 1e3), ("G", 1e6))
_WORDS = {"": "", "k": "kilo", "M": "mega", "G": "giga"}
UNITS = {
    "power": _table(
        *(
            (Unit(f"{p}W", f), f"{_WORDS[p]}watt {_WORDS[p]}watts {p.lower()}we {p.lower()}wh/h")
            for p, f in _PREFIXES
        ),
        *(
            (Unit(f"{p}Wh", f, is_energy=True), f"{p.lower()}whr {_WORDS[p]}watthour {_WORDS[p]}watthours")
            for p, f in _PREFIXES
        ),
    ),
    "speed": _table(
        (Unit("m/s"), "ms mps m/sec meters/second metres/second"),
        (Unit("km/h", 1 / 3.6), "kmh kph kmph km/hr kilometres/hour kilometers/hour"),
        (Unit("knots", 1852 / 3600), "kn kt kts knot"),
        (Unit("mph", 0.44704), "mp/h mi/h miles/hour"),
        (Unit("cm/s", 0.01), "cms cm/sec"),
        (Unit("ft/s", 0.3048), "fps"),
    ),
    "irradiance": _table(
        (Unit("W/m²"), "wm2 w/m w/sqm"),
        (Unit("kW/m²", 1e3), "kwm2"),
        (Unit("Wh/m²", is_energy=True), "whm2 whr/m2"),
        (Unit("kWh/m²", 1e3, is_energy=True), "kwhm2 kwhr/m2"),
        (Unit("J/m²", 1 / 3600, is_energy=True), "jm2"),
        (Unit("kJ/m²", 1 / 3.6, is_energy=True), "kjm2"),
        (Unit("MJ/m²", 1e3 / 3.6, is_energy=True), "mjm2 mj/hr mj/m2/hr"),
        (Unit("J/cm²", 1e4 / 3600, is_energy=True), "jcm2"),
        (Unit("J/m²/h", 1 / 3600), ""),
    ),
    "temperature": _table(
        (Unit("°C"), "c degc celsius degreecelsius degreescelsius gradencelsius degreesc ℃"),
        (Unit("°F", 5 / 9, -160 / 9), "f degf fahrenheit degreesf degreesfahrenheit"),
        (Unit("K", 1.0, -273.15), "kelvin degk"),
    ),
    "share": _table(
        (Unit("kW/kW"), "kw/kwp mw/mw mw/mwp w/w w/wp pu p.u. fraction"),
        (Unit("W/kW", 1e-3), "w/kwp kw/mw kw/mwp"),
        (Unit("%", 0.01), "percent pct"),
        (Unit("kWh/kW", is_energy=True), "kwh/kwp mwh/mw"),
        (Unit("Wh/kW", 1e-3, is_energy=True), "wh/kwp"),
    ),
    "price": _table((Unit("/MWh"), "permwh"), (Unit("/kWh", 1e3), "perkwh"), (Unit("cents/kWh", 10.0), "")),
    "length": _table((Unit("m"), "metres meters"), (Unit("cm", 0.01), ""), (Unit("ft", 0.3048), "feet")),
    "flow": _table(
        (Unit("m³/s"), "m3s m3ps m3/sec cms cumec cumecs cubicmeters/second cubicmetres/second"),
        (Unit("l/s", 1e-3), "ls lps l/sec litres/second liters/second"),
        (Unit("ft³/s", 0.3048**3), "ft3s ft3/sec cfs cusec cusecs cubicfeet/second"),
        (Unit("m³/h", 1 / 3600), "m3h m3/hr"),
        (Unit("m³/day", 1 / 86400), "m3/d"),
        (Unit("Ml/day", 1e3 / 86400), "ml/d mld"),
    ),
    "time": _table((Unit("s"), "sec seconds")),
    # Known, so that a column in one of them is not taken for another.
    "other": _table(
        *(
            (Unit(name), "")
            for name in (
                "kVA",
                "MVA",
                "kvar",
                "kVAh",
                "kvarh",
                "therms",
                "Mvar",
                "A",
                "V",
                "kV",
                "Hz",
                "hPa",
                "°",
                "deg",
                "mm/d",
                "mm/day",
            )
        )
    ),
}
_PRICE = re.compile(r"(?P<money>[a-z€$£¥¢]{0,6}?)(?:/|per)?(?P<per>[km])wh")
_CENTS = re.compile(r"c|p|¢|ct|cts|c€|€c|€ct|(eur?|us)?cents?|pence|ore")
# Only fractions: in a header, "100 kW" is the size of a plant.
_FRACTION = re.compile(
    r"(?i)(?:0[.,](?P<zeros>0{0,2})1|1/1(?P<tens>0{1,3})|tenths?(?: of)?(?: an?\b)?)[ x×*]*"
)


def find_unit(text: str, dimension: str) -> Unit | None:
    """The unit of this dimension that `text` spells, in any letter case."""
    text = re.sub(r"(?i)^in +", "", text.strip("()[] "))
    if (part := _FRACTION.match(text)) and (whole := UNITS[dimension].get(_plain(text[part.end() :]))):
        share = 10.0 ** -(len(part["tens"]) if part["tens"] else len(part["zeros"] or "") + 1)
        return replace(whole, name=f"{share:g} {whole.name}", factor=share * whole.factor)
    plain = _plain(text)
    if dimension == "price" and (match := _PRICE.fullmatch(plain.replace("ø", "o").replace("ö", "o"))):
        factor = (1e3 if match["per"] == "k" else 1.0) / (100 if _CENTS.fullmatch(match["money"]) else 1)
        return Unit(text, factor)
    return UNITS[dimension].get(plain)


def is_unit(text: str) -> bool:
    plain = _plain(_FRACTION.sub("", text, count=1))
    return any(plain in units for units in UNITS.values()) or ("/" in plain and bool(_PRICE.fullmatch(plain)))


def unit_names(dimension: str) -> str:
    return ", ".join(dict.fromkeys(unit.name for unit in UNITS[dimension].values()))


def unit_in_name(name: str, dimension: str) -> Unit | str | None:
    """The unit that a column's name states; or its text, if it is a unit of something else."""
    brackets = re.findall(r"[(\[]([^()\[\]]+)[)\]]", name)
    spaced = re.sub(r"(?<=[a-z]{2})(?=(?:[kMG]Wh?|MPH|Mph|K[MmPp]/?[Hh]|Knots|[CF])\b)", " ", name)  # LoadMW
    words = [word for word in re.split(r"[\s_,;:()\[\]]+|[.-](?=[A-Za-z])", spaced) if word]
    # Longest first: "w_per_kw" is not "kw".
    spans = (words[start : start + size] for size in (3, 2, 1) for start in range(len(words) - size, -1, -1))
    runs = [joiner.join(span) for span in spans for joiner in ("/", " ")]
    # A lone letter is a unit only in brackets or at the end, and "mwh" alone is no price.
    runs = [run for run in runs if len(run) > 1 or run == "%" or (len(words) > 1 and run == words[-1])]
    for text in brackets + runs:
        if (unit := find_unit(text, dimension)) and not re.match(r"(?i)(price|prix|preis|cost|in/)", text):
            return unit
    return next((text for text in brackets if is_unit(text) and len(text) > 1), None)
