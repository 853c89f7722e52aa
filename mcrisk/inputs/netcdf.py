"""The series of one place in a NetCDF file that follows the CF conventions."""

import io
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from mcrisk.errors import InputError
from mcrisk.inputs import files
from mcrisk.inputs.cells import Ints
from mcrisk.inputs.files import refuse
from mcrisk.inputs.record import Floats
from mcrisk.keys.series import Site

_CLASSIC, _HDF5 = (b"CDF\x01", b"CDF\x02"), b"\x89HDF"
_SECONDS = {"nanosecond": 1e-9, "millisecond": 1e-3, "second": 1, "minute": 60, "hour": 3600, "day": 86400}
_AXES = {"latitude": ("latitude", "lat"), "longitude": ("longitude", "lon")}
_VERSIONS = "expver"  # ERA5's final and its preliminary data, of which each hour has one
_EXTRACT = "Download the hours of one place at one level, or save them as CSV."


@dataclass(frozen=True)
class Point:
    time_s: Ints  # since 1970, in UTC
    values: dict[str, Floats]
    units: dict[str, str]
    latitude: float | None
    longitude: float | None


def is_netcdf(data: bytes) -> bool:
    return data.startswith((*_CLASSIC, _HDF5))


def _attribute(variable: Any, name: str, default: Any = None) -> Any:
    value = (variable.attrs if hasattr(variable, "attrs") else variable._attributes).get(name, default)
    return value.decode(errors="replace") if isinstance(value, bytes) else value


def _values(variable: Any, at: Mapping[str, int]) -> Floats:
    """Unpacked, and NaN where they are missing."""
    sizes = [size for name, size in zip(variable.dimensions, variable.shape, strict=True) if name not in at]
    if np.prod(sizes, dtype=float) > files.MAX_ROWS:
        raise files.too_many_rows()
    where = tuple(at.get(name, slice(None)) for name in variable.dimensions)
    raw = np.asarray(variable[where or ...], dtype=float)
    for name in ("_FillValue", "missing_value"):
        raw = np.where(np.isin(raw, np.asarray(_attribute(variable, name, np.nan), dtype=float)), np.nan, raw)
    return raw * _attribute(variable, "scale_factor", 1.0) + _attribute(variable, "add_offset", 0.0)


def _times(variables: Mapping[str, Any]) -> tuple[str, Ints]:
    """The dimension of time, and its stamps."""
    import pandas as pd

    for name in sorted(variables, key=lambda name: (name != "valid_time", name != "time")):
        variable = variables[name]
        found = re.fullmatch(r"\s*(\w+?)s? since (.+)", str(_attribute(variable, "units", "")))
        if found and len(variable.dimensions) == 1 and found[1].lower() in _SECONDS:
            if (
                "gregorian" not in (calendar := _attribute(variable, "calendar", "standard"))
                and calendar != "standard"
            ):
                raise refuse("", f'has the calendar "{calendar}" of a climate model', _EXTRACT)
            time_s = pd.Timestamp(found[2]).timestamp() + _values(variable, {}) * _SECONDS[found[1].lower()]
            if not (np.abs(time_s) < 1e10).all():
                raise ValueError("some of its times are missing")
            return variable.dimensions[0], np.round(time_s).astype(np.int64)
    raise refuse("", "is NetCDF or HDF5 without an axis of time", _EXTRACT)


def _nearest(variables: Mapping[str, Any], site: Site) -> tuple[dict[str, int], dict[str, float | None]]:
    """The grid point nearest the site: its place along each dimension, and its coordinates."""
    at: dict[str, int] = {}
    place: dict[str, float | None] = dict.fromkeys(_AXES)
    for axis, names in _AXES.items():
        if (variable := next((variables[name] for name in names if name in variables), None)) is None:
            continue
        if len(variable.dimensions) > 1 or (set(variable.dimensions) & set(at) and variable.shape[0] > 1):
            raise refuse("", "holds several places that form no grid of latitude and longitude", _EXTRACT)
        degrees = (_values(variable, {}).ravel() + 180) % 360 - 180
        if (wanted := getattr(site, axis)) is None and len(degrees) > 1:
            what = f"is missing, and the file holds a grid from {degrees[0]:g} to {degrees[-1]:g}"
            raise refuse(f"site.{axis}", what, "Give it: the nearest point of the grid is read.")
        index = int(np.abs((degrees - (wanted or 0) + 180) % 360 - 180).argmin())
        at |= dict.fromkeys(variable.dimensions, index)
        place[axis] = round(float(degrees[index]), 4)
    return at, place


def _point(variables: Mapping[str, Any], site: Site) -> Point:
    time, time_s = _times(variables)
    at, place = _nearest(variables, site)
    values: dict[str, Floats] = {}
    units: dict[str, str] = {}
    for name, variable in variables.items():
        unit = str(_attribute(variable, "units", ""))
        others = {
            d: n
            for d, n in zip(variable.dimensions, variable.shape, strict=True)
            if d != time and d not in at
        }
        is_series = (
            time in variable.dimensions and " since " not in unit and name not in (_VERSIONS, "number")
        )
        is_single = all(size == 1 or dimension == _VERSIONS for dimension, size in others.items())
        if is_series and is_single and np.dtype(getattr(variable, "data", variable).dtype).kind in "fiu":
            kept = [dimension for dimension in variable.dimensions if dimension not in at]
            rows = np.moveaxis(_values(variable, at), kept.index(time), 0).reshape(len(time_s), -1)
            values[name] = np.fmax.reduce(rows, axis=1)
            units |= {name: unit} if unit else {}
    if not values:
        raise refuse("", "has no variable with one value for each time and place", _EXTRACT)
    if not any(np.isfinite(each).any() for each in values.values()):
        what = "has no values at the point of its grid that is nearest to the site"
        raise refuse(
            "", what, "It may cover only the land, or only the sea. Download a point that has values."
        )
    return Point(time_s, values, units, **place)


def _refuse_links(data: bytes) -> None:
    """HDF5 can take its values from other files, which a result's hashes would not cover."""
    import h5py

    with h5py.File(io.BytesIO(data), "r") as file:
        for name in file:
            is_own = isinstance(file.get(name, getlink=True), h5py.HardLink)
            if (
                not is_own
                or getattr(file[name], "external", None)
                or getattr(file[name], "is_virtual", False)
            ):
                raise refuse("", f'takes "{name}" from another file', "Save it whole, as with `nccopy`.")


def read_point(data: bytes, site: Site) -> Point:
    """Every variable that has one value for each time, at the point of the grid that is nearest the site."""
    try:
        if data.startswith(_CLASSIC):
            from scipy.io import netcdf_file

            opened = netcdf_file(io.BytesIO(data), mmap=False)
        else:
            import h5netcdf

            _refuse_links(data)
            opened = h5netcdf.File(io.BytesIO(data), "r", phony_dims="access")
        with opened as dataset:
            return _point(dataset.variables, site)
    except InputError:
        raise
    except Exception as error:  # the libraries have many kinds, and all mean the same to the user
        raise refuse("", f"is not a NetCDF file that can be read ({error})", "Download it again.") from None
