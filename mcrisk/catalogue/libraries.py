"""Read the curves that windpowerlib and turbine-models install.

Neither is imported: that would load pandas, requests and matplotlib to look at a few tables.
"""

import csv
import re
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from pathlib import Path

from mcrisk.catalogue.turbine import CUT_OUT_MS, Turbine, cleaned

# No turbine of the OpenEnergy database stops below this, so a curve that ends sooner is cut short.
_LOWEST_CUT_OUT_MS = 20.0


def _rows(file: Path) -> list[dict[str, str]]:
    with file.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def _slug(text: str) -> str:
    return re.sub(r"[^a-z0-9.]+", "-", text.lower())


def _windpowerlib(folder: Path, source: str) -> Iterator[Turbine]:
    # Its `oedb` folder is overwritten by whoever updates it, so that no version would name those curves.
    folder /= "data/default_turbine_data"
    machines = {row["turbine_type"]: row for row in _rows(folder / "turbine_data.csv")}
    for row in _rows(folder / "power_curves.csv"):
        machine = machines[key := row.pop("turbine_type")]
        points = [(float(ms), float(watts) / 1000) for ms, watts in row.items() if watts]
        end_ms = max(points)[0]
        maker, model = _slug(machine["manufacturer"]).partition("-")[0], _slug(key.replace("-", ""))
        heights_m = re.findall(r"[\d.]+", machine["hub_height"].replace(",", "."))
        yield Turbine(
            model if model.startswith(maker) else f"{maker}-{model}",
            source,
            key,
            float(machine["nominal_power"]) / 1000,
            float(machine["rotor_diameter"]),
            tuple(map(float, heights_m)),
            *cleaned(points, end_ms if end_ms >= _LOWEST_CUT_OUT_MS else CUT_OUT_MS),
        )


def _turbine_models(folder: Path, source: str) -> Iterator[Turbine]:
    import yaml

    for file in sorted(folder.glob("specs/*/*.yaml")):
        machine = yaml.load(file.read_bytes(), getattr(yaml, "CSafeLoader", yaml.SafeLoader))
        rows = _rows(folder / "data" / machine["power_curve_file"])
        is_in_kw = "Power [kW]" in rows[0]
        cells = ((row["Wind Speed [m/s]"], row["Power [kW]" if is_in_kw else "Power [-]"]) for row in rows)
        points = [(float(ms), float(power)) for ms, power in cells if ms and power]
        heights_m = hub if isinstance(hub := machine["hub_height"], list) else [hub]
        yield Turbine(
            _slug(re.sub(r"(?<=[a-z]{3})(?=[A-Z])", "-", file.stem)),
            source,
            file.stem,
            float(machine["rated_power"]) if is_in_kw else None,
            machine["rotor_diameter"] and float(machine["rotor_diameter"]),
            tuple(float(height) for height in heights_m if isinstance(height, int | float)),
            # Measured curves end with the strongest wind of their test, long before the cut-out.
            *cleaned(points, float(machine["cut_out_wind_speed"] or CUT_OUT_MS)),
        )


LIBRARIES = {"windpowerlib": _windpowerlib, "turbine-models": _turbine_models}


@cache
def read(library: str) -> tuple[Turbine, ...]:
    """All its turbines, sound or not; none if it is not installed."""
    try:
        package = metadata.distribution(library)
    except metadata.PackageNotFoundError:
        return ()
    folder = Path(str(package.locate_file(library.replace("-", "_"))))
    return tuple(LIBRARIES[library](folder, f"{library} {package.version}"))
