"""The formats that are known but not read: each is named, with the way out."""

import re

from mcrisk.inputs.files import refuse

_AS_CSV = "Export the series as CSV or .xlsx."
_AGAIN = "Download it again, as CSV."
_UNPACK = "Unpack it and name the files."
_BINARY = (
    (rb"GRIB", "GRIB", "Download the data as NetCDF or CSV, or convert it with ecCodes' grib_to_netcdf."),
    (rb"CDF\x05", "NetCDF with 64-bit data", "Convert it with `nccopy -k nc4`."),
    (rb"PAR1", "Parquet", "Convert it, as with pandas.read_parquet(…).to_csv(…)."),
    (rb"ARROW1|FEA1", "Arrow or Feather", "Convert it, as with pandas.read_feather(…).to_csv(…)."),
    (rb"%PDF", "a PDF", "Ask for the data behind it, as CSV or .xlsx."),
    (rb"SQLite format", "an SQLite database", _AS_CSV),
    (rb"MATLAB", "a MATLAB file", "Save the series as CSV, with writetable or writematrix."),
    (rb"\x93NUMPY", "a NumPy array", "Save one year as text, with numpy.savetxt."),
    (rb"\x80[\x02-\x05]", "a Python pickle", _AS_CSV),
    (rb"7z\xbc\xaf", "a 7-Zip archive", _UNPACK),
    (rb"Rar!", "a RAR archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"(?s).{257}ustar", "a tar archive", _UNPACK),
    (rb"II\*\0|MM\0\*", "a TIFF map or picture", "Download an hourly series for the site, as CSV."),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", "Ask for the data behind it, as CSV or .xlsx."),
)
_TEXT = (
    (r'"?100"?,"?NEM13', "NEM13, which has only a meter's totals", "Ask for the interval data, NEM12."),
    (r"UN[AB][:+]", "EDIFACT (MSCONS)", "Ask the grid operator for the load profile as CSV or .xlsx."),
    (
        r"\d{23,27}[\dA-Z][-+]\d{5}[-+]\d{6}",
        "NOAA's raw ISD",
        "Save its times and values as columns of a CSV.",
    ),
    (r'(?s)[\[{].*"utc_offset_seconds"', "Open-Meteo's JSON", _AGAIN),
    (r'(?s)\{.*"properties".*"parameter"', "NASA POWER's JSON", _AGAIN),
    (r'\{|\[\s*[\[{"\d]', "JSON, not a table", _AS_CSV),
    (r"(?s)<.*_MarketDocument", "ENTSO-E's XML", _AGAIN),
    (
        r"(?s)<.*urn:schemas-microsoft-com:office:",
        "a spreadsheet in XML or HTML",
        "Open it, and save it as .xlsx.",
    ),
    (r"<[!?a-zA-Z]", "a web page or XML, not a table", "Download or export the series as CSV."),
)


def refuse_binary(data: bytes) -> None:
    for start, name, remedy in _BINARY:
        if re.match(start, data[:512]):
            raise refuse("", f"is {name}, which mcrisk does not read", remedy)


def refuse_text(text: str) -> None:
    if text.count("\0", 0, 4096) > 3:
        raise refuse("", "is not text or a workbook", _AS_CSV)
    for start, name, remedy in _TEXT:
        if re.match(start, text[:2000].lstrip()):
            raise refuse("", f"is {name}", remedy)
