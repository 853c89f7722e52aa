"""The published formats. Each is described once, in this package, and listed once, here.

A format of text is split into cells by the same code as a plain table, so that it survives a spreadsheet,
and is then recognised. Any other is first written out as such a table.
"""

from dataclasses import replace

from mcrisk.inputs.formats import markets, meters, reanalysis, rivers, satellites, stations
from mcrisk.inputs.formats.layout import Converted, Layout
from mcrisk.inputs.formats.unread import refuse_binary, refuse_text
from mcrisk.inputs.quantities import words
from mcrisk.inputs.table import Table
from mcrisk.keys.series import Site

__all__ = ["Layout", "from_bytes", "from_text", "recognise", "refuse_binary", "refuse_text"]

_FROM_BYTES = (reanalysis.netcdf,)
_FROM_TEXT = (meters.nem12, meters.green_button, satellites.pvgis_json, stations.tmy2)
_TABLES = (
    stations.epw, stations.tmy3, satellites.pvgis, satellites.nasa_power, reanalysis.ninja,
    reanalysis.open_meteo, reanalysis.sam_wind, satellites.nsrdb, reanalysis.srw, stations.ndbc,
    stations.knmi, satellites.cams, reanalysis.era5, markets.entsoe, meters.enedis, rivers.usgs, rivers.grdc,
    reanalysis.bare_open_meteo,
)  # fmt: skip


def from_bytes(data: bytes, site: Site) -> Converted | None:
    """A binary format as a table."""
    return next(filter(None, (convert(data, site) for convert in _FROM_BYTES)), None)


def from_text(text: str, site: Site) -> Converted | None:
    """A format of text that is no table, as one."""
    return next(filter(None, (convert(text, site) for convert in _FROM_TEXT)), None)


def recognise(table: Table, layout: Layout | None = None) -> tuple[Table, Layout]:
    """The layout of a table, unless it is known; and the table with the names that its format gives."""
    names = [words(name) for name in table.names]
    layout = layout or next(filter(None, (test(table, names) for test in _TABLES)), Layout())
    return (table.named(layout.names), replace(layout, names=None)) if layout.names else (table, layout)
