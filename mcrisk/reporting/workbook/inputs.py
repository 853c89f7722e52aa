"""What the formulas start from: the keys of the Assumptions sheet, and the simulated case that is chosen."""

from typing import Any

import numpy as np

from mcrisk.reporting.pages import basis
from mcrisk.reporting.workbook.formulas import Line, Model
from mcrisk.results import Saved

CHOSEN, CASES = "Operation", ("Mean case", "P90 case")
_WHOLE = ("years", "grace_years", "debt_years", "tax_loss_years", "tax_holiday_years")


class Inputs(Model):
    """`live` are the keys that some formula uses."""

    def __init__(self, result: Saved, row: int) -> None:
        """The switch is put in a `row` of the Summary."""
        super().__init__(result.summary["years"])
        self.summary, self.saved, trials = result.summary, result.arrays["model"], result.tables["trials"]
        self.design = self.summary["assumptions"]
        self.p90 = trials[trials["trial"] == self.summary["p90_trial"]].iloc[0]
        self._drawn = {path: [trials[path].mean(), self.p90[path]] for path in self.design["uncertainty"]}
        self._stated = {key[0]: (row, key[1]) for row, key in enumerate(basis.assumptions(self.summary), 1)}
        self.live: dict[str, Line] = {}
        self._keys: dict[str, Line] = {}
        self.rows["Summary"] = row
        self.switch = self.cell("Summary", "Case shown: choose Mean or P90", "", "switch")
        self.switch.given = [["Mean"], ["P90"]]
        self.case = self.cell(CHOSEN, "Case: 1 is the mean, 2 is P90", f'IF({self.switch}="P90",2,1)')

    def chosen(self, label: str, values: Any, look: str = "money") -> Line:
        """A line of the simulation, given by case and year, or by case alone."""
        values = np.reshape(values, (2, -1))
        single, both = values.shape[1] == 1, []
        for sheet, own in zip(CASES, values, strict=True):
            both.append(self.add(sheet, label, "", look, single))
            both[-1].given = [own, own]
        return self.add(CHOSEN, label, f"CHOOSE({self.case},{both[0]},{both[1]})", look, single)

    def quantity(self, label: str, name: str, look: str = "money") -> Line | None:
        """One that was saved under a name, unless it is all zeros."""
        return self.chosen(label, self.saved[name], look) if name in self.saved else None

    def constant(self, label: str, values: np.ndarray) -> Any:
        """A number that is given by case: itself, unless the cases differ."""
        mean, p90 = np.ravel(values).tolist()
        if abs(mean - p90) > 1e-9 * abs(p90):
            return self.chosen(label, values, "figure")
        return int(p90) if p90 % 1 == 0 else p90

    def beside(self, label: str, target: Any, formula: Any, look: str = "money") -> Line:
        """The line that gives some saved figures, when a formula is multiplied by it."""
        values = self.values(formula)
        return self.chosen(
            label, np.where(values != 0, target / np.where(values != 0, values, 1), look == "factor"), look
        )

    def scaled(self, label: str, name: str, formula: str) -> str:
        """A formula, with a factor if that is needed to give the figures saved under a name."""
        target = self.saved.get(name, 0)
        if np.allclose(self.values(formula), target, 1e-11, 0):
            return formula
        return f"{formula}*{self.beside(label, target, formula, 'factor')}"

    def shifted(self, label: str, target: np.ndarray, formula: Any) -> str:
        """A formula, with the amount that it takes to give some figures."""
        missing = target - self.values(formula, single=target.shape[1] == 1)
        if abs(missing).max() <= 1e-11 * abs(target).max():
            return str(formula)
        return f"{formula}+{self.chosen(label, missing)}"

    def has(self, path: str) -> bool:
        """Whether a key is drawn, stated or has a default."""
        return path in self._stated or path in self._drawn

    def uses(self, path: str) -> bool:
        """Whether it is drawn, or other than 0."""
        return path in self._drawn or bool(self._stated.get(path, (0, 0))[1])

    def _cell(self, path: str) -> Line:
        if path not in self.live:
            self.live[path] = self.elsewhere("Assumptions", self._stated[path][0], 2, self._stated[path][1])
        return self.live[path]

    def key(self, path: str, otherwise: Any = "0") -> str:
        """A key's cell. A drawn one has the case's draw, which moves with that cell."""
        if path not in self._drawn:
            return str(self._cell(path) if path in self._stated else otherwise)
        if path not in self._keys:
            drawn = np.round(self._drawn[path]) if path.endswith(_WHOLE) else np.array(self._drawn[path])
            if path in self._stated:
                gap = self.chosen(f"{path}: drawn, less stated", drawn - self._stated[path][1], "factor")
                self._keys[path] = self.cell(CHOSEN, f"{path}: used", f"{self._cell(path)}+{gap}", "factor")
            else:
                self._keys[path] = self.chosen(f"{path}: drawn", drawn, "factor")
        return str(self._keys[path])

    def median(self, path: str, otherwise: Any = "0") -> str:
        """As `key`, at the value on which loans are sized."""
        if path not in self._drawn:
            return self.key(path, otherwise)
        value = float(self.saved[f"median.{path}"][0, 0])
        return (
            f"({self._cell(path)}+{value - self._stated[path][1]!r})" if path in self._stated else repr(value)
        )
