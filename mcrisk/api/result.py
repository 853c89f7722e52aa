"""The result that every function returns."""

from typing import TYPE_CHECKING

from mcrisk.errors import InputError, Problem
from mcrisk.results import Saved

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

    from mcrisk.reporting.document import Chart


class Result(Saved):
    """What a command found. Each table is also an attribute: `result.trials`.

    Attributes
    ----------
    summary : dict
        The content of the command's JSON file.
    tables : dict of pandas.DataFrame
        Each CSV file, by its name.
    arrays : dict
        Each .npy file as an array, and each .npz file as a dict of arrays.
    designs : dict of str
        The text of each design that the command wrote.
    kind : str
        The command.
    plots : list of str
        The names that `plot` takes.
    """

    def __getattr__(self, name: str) -> "pd.DataFrame":
        tables = vars(self).get("tables", {})
        if name in tables:
            return tables[name]
        raise AttributeError(f"this result has no {name!r}; its tables are {', '.join(tables)}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *self.tables]

    def __repr__(self) -> str:
        return f"<mcrisk {self.kind} of {self.summary['name']!r}: {', '.join(self.tables)}>"

    def _repr_html_(self) -> str:
        from mcrisk.reporting.markup import for_notebook

        return for_notebook(self)

    def _charts(self) -> dict[str, "Chart"]:
        from mcrisk.reporting.pages import charts, sections

        return charts(sections(self))

    @property
    def plots(self) -> list[str]:
        """The names that `plot` takes: those of the figures on this result's page."""
        return list(self._charts())

    def plot(self, name: str | None = None, *, ax: "Axes | None" = None) -> "Axes":
        """Draw a figure of the result's page.

        Parameters
        ----------
        name : str, optional
            One of `plots`. Default: the first.
        ax : matplotlib.axes.Axes, optional
            Where to draw it. Default: a new pyplot figure.

        Returns
        -------
        matplotlib.axes.Axes
            What was drawn on.
        """
        from matplotlib import pyplot

        from mcrisk.reporting.drawing import draw, draw_on, styled

        charts = self._charts()
        chart = next(iter(charts.values()), None) if name is None else charts.get(name)
        if chart is None:
            remedy = f"Choose from: {', '.join(charts)}." if charts else "See its tables."
            raise InputError(Problem(name or "", "this result has no such figure", remedy))
        with styled():
            if ax is None:
                return draw(chart, pyplot.figure())
            draw_on(chart, ax)
            return ax
