"""Long tables of numbers, put straight into a workbook's XML.

XlsxWriter handles each cell on its own, which for the trials and the hours would take longer than all the
rest of the report.
"""

import re
import zipfile
from collections.abc import Mapping
from io import BytesIO

import numpy as np
from xlsxwriter.utility import xl_col_to_name


def _rows(values: np.ndarray, below: int) -> bytes:
    cells = "".join(f'<c r="{xl_col_to_name(column)}#"><v>%.15g</v></c>' for column in range(values.shape[1]))
    template = f'<row r="#">{cells}</row>'
    rows = enumerate(np.where(np.isfinite(values), values, np.nan).tolist(), below + 1)
    text = "".join((template % tuple(row)).replace("#", str(number)) for number, row in rows)
    return text.replace("<v>nan</v>", "").encode()


def add_rows(workbook: bytes, tables: Mapping[int, np.ndarray], below: int) -> bytes:
    """Append a (rows, columns) array to some sheets, by index, that have `below` rows. nan is left empty."""
    parts = {f"xl/worksheets/sheet{index + 1}.xml": values for index, values in tables.items()}
    stream = BytesIO()
    with zipfile.ZipFile(BytesIO(workbook)) as source, zipfile.ZipFile(stream, "w") as target:
        for member in source.infolist():
            content = source.read(member)
            if (values := parts.get(member.filename)) is not None:
                corner = f"{xl_col_to_name(values.shape[1] - 1)}{below + len(values)}"
                content = re.sub(
                    rb'<dimension ref="[^"]*"', f'<dimension ref="A1:{corner}"'.encode(), content
                )
                content = content.replace(b"</sheetData>", _rows(values, below) + b"</sheetData>")
            target.writestr(member, content, zipfile.ZIP_DEFLATED, compresslevel=2)
    return stream.getvalue()
