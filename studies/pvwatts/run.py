"""PV yields against PVWatts version 8, on pvlib's two TMY3 files. It needs NREL-PySAM (the `peers` extra)."""

import sys
from pathlib import Path

import pvlib
from PySAM import Pvwattsv8

HERE = Path(__file__).resolve().parent
sys.path[:0] = [str(HERE.parent), str(HERE.parents[1] / "tests")]
import pvwatts  # noqa: E402
from common import table  # noqa: E402


def by_pysam(site, array):
    """AC kWh a year for each DC kW, with every default but the array's type and tilt."""
    keys = pvwatts.ARRAYS[array]
    model = Pvwattsv8.default("PVWattsNone")
    model.SolarResource.solar_resource_file = str(Path(pvlib.__file__).parent / "data" / pvwatts.FILES[site])
    model.SystemDesign.array_type = 2 + keys["backtracking"] if "tracking" in keys else 0
    model.SystemDesign.tilt = keys.get("tilt_deg", 0)
    model.execute()
    return model.Outputs.ac_annual / model.SystemDesign.system_capacity


def main():
    rows = []
    for site, array in pvwatts.KWH_PER_KW:
        theirs, ours = by_pysam(site, array), pvwatts.kwh_per_kw(site, array)
        without = [
            pvwatts.kwh_per_kw(site, array, key) for key in ("cooling_wind_ms", "ground_coverage_ratio")
        ]
        gaps = (f"{100 * (each / theirs - 1):+.1f} %" for each in (ours, *without))
        rows.append([site, array, f"{theirs:.1f}", f"{ours:.1f}", *gaps])
        if "tracking" in pvwatts.ARRAYS[array]:  # trackers always stand in rows
            rows[-1][-1] = ""
    head = ["Site", "Array", "PVWatts", "mcrisk", "Difference", "Without the wind", "Without the rows"]
    table("AC kWh a year for each DC kW", head, rows)


if __name__ == "__main__":
    main()
