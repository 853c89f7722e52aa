"""The exports of electricity markets."""

import re

from mcrisk.inputs.formats.layout import (
    Layout,
)
from mcrisk.inputs.table import Table


def entsoe(table: Table, names: list[str]) -> Layout | None:
    if not re.match(r"mtu\b|time (cet cest|eet eest|wet west)", names[0]):
        return None
    return Layout("ENTSO-E", stamp="start", date_order="dmy", time_column=table.names[0])
