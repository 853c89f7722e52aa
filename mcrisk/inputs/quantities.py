"""What can be read: each quantity's unit, usual column names, possible values and gap filling."""

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache


@dataclass(frozen=True)
class Quantity:
    label: str
    unit: str
    dimension: str
    names: str  # a pattern, searched in the words of a column's name
    low: float = 0.0
    high: float = math.inf
    noise: float = 0.0  # values this far below `low` are an instrument's offset, and become `low`
    cycle_h: int = 24  # gaps are filled from this far before and after; 0 for a straight line
    sensor: bool = False  # it cannot stay the same for days
    is_slow: bool = False  # a value a day describes it, and a straight line fills any gap
    other_names: str = "(?!)"  # which count where no column has one of `names`
    adds: bool = False  # the columns of its parts can be added up
    usual_mean: tuple[float, float] | None = None  # outside it, a month or more is likely in another unit

    @property
    def small(self) -> bool:
        """Whether 1,234 can only be a little more than one."""
        return self.high < 1000 and self.dimension != "share"


def _irradiance(label: str, names: str, high: float) -> Quantity:
    return Quantity(label, "W/m²", "irradiance", names, high=high, noise=30, sensor=True, adds=True)


_TILTED = r"poa|gti|g i|tilted|inclined|plane"
QUANTITIES = {
    "load": Quantity(
        "load",
        "kW",
        "power",
        r"load|demand[ae]?|consumption|conso|consommation|consumo|charge|carga|carico|last|"
        r"verbrauch|lastgang",
        other_names=r"usage|import|imported",
        adds=True,
    ),
    "wind_speed": Quantity(
        "wind speed",
        "m/s",
        "speed",
        r"^(?!.*\b(power|output|generation|energy|kwh?|mwh?|current|chill)\b).*"
        r"(wind|windspeed|ws|wspd|spd|speed|vent|viento|vento|windgeschwindigkeit|ff)",
        high=75,
        cycle_h=0,
        sensor=True,
        other_names=r"si 10|si 100",
        usual_mean=(1, 14),
    ),
    "ghi": _irradiance(
        "global horizontal irradiance",
        rf"^(?!.*\b({_TILTED}|direct|diffuse|normal|beam|terrestrial|infrared)\b).*"
        r"(ghi|^g h|global|allsky sfc sw dwn|shortwave radiation|swgdn|ssrd|irradiance|irradiation|insolation"
        r"|solar radiation|globalstrahlung)",
        1600,
    ),
    "dni": _irradiance(
        "direct normal irradiance", r"dni|bni|gb n|direct normal|beam normal|^dn$|^beam$", 1450
    ),
    "dhi": _irradiance("diffuse irradiance", r"dhi|gd h|diffuse|sw diff|^dif$|^df$", 1100),
    "poa": _irradiance("irradiance on the plane", _TILTED, 1800),
    "air_temperature": Quantity(
        "air temperature",
        "°C",
        "temperature",
        r"^(?!.*\b(dew|wet|water|sea|soil|cell|module|apparent)\b).*"
        r"(temp|temperature|temperatur|temperatura|t 2 ?m|dry bulb|drybulb|atmp|tamb|tdry|tair)",
        low=-90,
        high=60,
        usual_mean=(-60, 40),
    ),
    "profile": Quantity(
        "output per installed kW",
        "kW/kW",
        "share",
        r"electricity|output|profile|capacity factor|cf|ppv|pv|production|generation|^p$",
        high=1.5,
        noise=0.05,
        adds=True,
        usual_mean=(0.01, 1.1),
    ),
    "price": Quantity(
        "price",
        "per MWh",
        "price",
        r"price|prix|preis|precio|preco|prezzo|tariff|lmp|spot",
        low=-math.inf,
        adds=True,
    ),
    "wave_height": Quantity(
        "wave height",
        "m",
        "length",
        r"wvht|hs|hm 0|vhm 0|swh|hsig|^(significant )?wave height",
        high=25,
        usual_mean=(0.05, 6),
        cycle_h=0,
        sensor=True,
    ),
    "wave_period": Quantity(
        "wave period",
        "s",
        "time",
        r"te|tp|tz|tm|dpd|apd|mwp|vtpk|vtm|period",
        high=35,
        cycle_h=0,
        sensor=True,
    ),
    # Two tides take 24 h 50 min.
    "current_speed": Quantity(
        "current speed",
        "m/s",
        "speed",
        r"^(?!.*\bwind\b).*(current|speed|velocity)",
        high=12,
        usual_mean=(0.05, 4),
        cycle_h=25,
        sensor=True,
    ),
    # 00060 is the USGS's code of discharge, and 00001 and 00002 those of a day's extremes.
    "flow": Quantity(
        "river flow",
        "m³/s",
        "flow",
        r"^(?!.*\b(cd|0000[12]|maximum|minimum|code|qualifiers?|symbol)\b).*"
        r"(flow|streamflow|inflow|discharge|q|00060|debit|caudal|vazao|portata|abfluss|durchfluss)",
        cycle_h=0,
        is_slow=True,
        adds=True,
    ),
}
SUNLIGHT = ("ghi", "dni", "dhi", "poa")
_BESIDE = re.compile(
    r"\b(std|sd|stdev|max|min|gusts?|dir|direction|source|uncert|flag|quality|clear ?sky|clrsky|"
    r"clear|illum|forecast|no corr)\b"
)
_PERIODS = {
    "energy": r"\b(te|energy|v?tm 10)\b",
    "peak": r"\b(tp|dpd|peak|dominant|vtpk)\b",
    "average": r"\b(tz|apd|average|mean|zero|v?tm 0[12])\b",
}


@lru_cache(maxsize=4096)
def words(name: str) -> str:
    """A name as lower-case words without accents: "Spd80mN" gives "spd 80 m n"."""
    name = unicodedata.normalize("NFKD", name)
    name = "".join(character for character in name if not unicodedata.combining(character))
    name = re.sub(r"(?<![kKM])(?<=[a-z])(?=[A-Z])", " ", name)
    return " ".join(re.findall(r"[^\W\d_]+|\d+", name.lower()))


def is_beside(name: str) -> bool:
    """Whether a column is named like a spread, a flag or a clear sky, and not like a quantity itself."""
    plain = words(name)
    # "15 min" is a step, and "mnstd" is a mast's standard deviation in lower case.
    return bool(
        _BESIDE.search(re.sub(r"\d+ min\b", "", plain)) or re.search(r"\d m ?\w{1,2}(std|max|min)\b", plain)
    )


def means(name: str, quantity: str, *, loosely: bool = False) -> bool:
    """Whether a column of this name usually holds the quantity; `loosely`, by its other names."""
    if is_beside(name):
        return False
    plain, known = words(name), QUANTITIES[quantity]
    pattern = (known.other_names if loosely else known.names).replace(".*(", r".*\b(")
    bare = words(re.sub(r"[(\[][^()\[\]]{2,}[)\]]", "", name))
    return any(
        re.search(rf"\b(?:{pattern})\b", text) for text in ((plain, bare) if "$" in pattern else (plain,))
    )


def height_in(name: str) -> float | None:
    """The height in a name such as WS50m or wind_speed_100m, or WS80."""
    name = name.lower()
    found = re.search(r"(\d+(?:\.\d+)?)[ _]?m(?![/p]|in|_s\b| s\b)", name) or re.fullmatch(
        r"(?:ws|spd)_?([1-9]\d+)", name
    )
    return float(found[1]) if found and 0 < float(found[1]) <= 500 else None


def period_kind(name: str) -> str | None:
    return next((kind for kind, pattern in _PERIODS.items() if re.search(pattern, words(name))), None)
