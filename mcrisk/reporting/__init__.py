"""Saved results as terminal text, pages, figures and a workbook."""

from collections.abc import Mapping
from typing import Any

from mcrisk.results import Saved
from mcrisk.results.saved import page_name


def render(result: Saved) -> dict[str, bytes]:
    """The files of a result's report, by their names in the results folder."""
    from mcrisk.reporting import drawing, markup, pages

    sections, files, svgs = pages.sections(result), {}, {}
    with drawing.styled():
        for name, chart in pages.charts(sections).items():
            stem = f"figures/{result.kind}-{name}"
            svgs[name], files[f"{stem}.png"] = drawing.images(chart)
            files[f"{stem}.svg"] = svgs[name]
    files[page_name(result.kind)] = markup.page(result, sections, svgs).encode()
    if result.kind == "run":
        from mcrisk.reporting.workbook import workbook

        files["report.xlsx"] = workbook(result)
    return files


def figures_of(series: Mapping[str, Any], arrays: Mapping[str, Any]) -> dict[str, bytes]:
    """The figures that the page of `check` has of one series, as PNG."""
    from mcrisk.reporting import drawing
    from mcrisk.reporting.document import Chart
    from mcrisk.reporting.pages.check import blocks

    charts = (block for block in blocks(series, arrays, "") if isinstance(block, Chart))
    with drawing.styled():
        return {chart.name.lstrip("-"): drawing.images(chart)[1] for chart in charts}
