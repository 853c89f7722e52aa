"""The rule that a store or a cable flows one way in an hour, in forms that a solver can afford.

Directions are a boolean array for each such asset: true in the hours in which it may take.
"""

import numpy as np

from mcrisk.planning.linear import Linear, Program, add
from mcrisk.planning.model import Model, TwoWay

TINY_KW = 1e-6


def _both_ways(asset: TwoWay, x: np.ndarray) -> np.ndarray:
    return np.minimum(asset.takes.at(x), asset.gives.at(x)) > TINY_KW


class OneWay:
    """Each method that returns a program leaves the one that it is given as it was."""

    def __init__(self, model: Model) -> None:
        self._model, self._assets = model, model.two_way
        self._lossy = [asset for asset in self._assets if asset.round_trip < 1]
        self.surplus_kw = model.total("renewable") - model.year.load_kw
        self.burning_pays = model.over_curtailment_cap is not None and bool(self._lossy)

    def is_broken(self, x: np.ndarray) -> bool:
        """Whether anything flows both ways."""
        return any(_both_ways(asset, x).any() for asset in self._assets)

    def natural_directions(self, x: np.ndarray) -> list[np.ndarray]:
        """Take while the sources give more than the load."""
        return [self.surplus_kw.at(x) > 0] * len(self._assets)

    def directions(self, x: np.ndarray) -> list[np.ndarray]:
        """Those of a solution's net flows; in idle hours, the natural ones."""
        nets_kw = (asset.takes.at(x) * asset.round_trip - asset.gives.at(x) for asset in self._assets)
        return [np.where(abs(kw) > TINY_KW, kw > 0, self.surplus_kw.at(x) > 0) for kw in nets_kw]

    def with_cuts(self, program: Program) -> Program:
        """A relaxation: what follows from the rule without yes-or-no variables.

        A store that gives takes nothing, so what it gives goes to the load or to other uses; and beyond
        the load's deficit, it displaces as much of the sources. The deficit is convex in the sources' sizes,
        so it lies below its chord over their range. Where there is surely a surplus, an hour of giving spills
        all of that too, and gives the load at the most.
        """
        if not self.burning_pays:
            return program
        model, program = self._model, program.copy()
        least, most = program.span(self.surplus_kw)
        worst, best = np.maximum(-least, 0), np.maximum(-most, 0)
        deficit_kw = worst - (self.surplus_kw - least) * ((worst - best) / np.maximum(most - least, 1e-9))
        load_kw = model.year.load_kw
        given_per_spilt = np.divide(load_kw, load_kw + least, out=np.ones(model.count), where=least > 0)
        uses_kw = model.total("catch_up", "deferral_loss", "charge", "export", "dumped")
        for store in self._lossy:
            others_kw = uses_kw - store.takes
            program.at_most(store.gives, others_kw + load_kw)
            program.at_most(store.gives, others_kw + deficit_kw + model.total("curtailed") * given_per_spilt)
        return program

    def with_binaries(self, program: Program, x: np.ndarray) -> Program:
        """A relaxation: the rule itself in the hours that break it (Lemiale et al. 2019, eq. 10 to 12)."""
        program = program.copy()
        for asset in self._assets:
            if len(hours := np.flatnonzero(_both_ways(asset, x))):
                is_taking = program.variables(len(hours), 1.0, whole=True)
                for flow, allowed in ((asset.takes, is_taking), (asset.gives, 1 - is_taking)):
                    columns = flow.columns[hours]
                    some = Linear(np.zeros(len(hours)), is_taking.rows, columns, np.ones(len(hours)))
                    program.at_most(some, allowed * program.high[columns])
        return program

    def held(self, program: Program, directions: list[np.ndarray]) -> Program:
        """A restriction: nothing flows against the directions."""
        program = program.copy()
        for asset, taking in zip(self._assets, directions, strict=True):
            program.high[asset.gives.columns[taking]] = program.high[asset.takes.columns[~taking]] = 0
        return program

    def penalised(self, program: Program, directions: list[np.ndarray]) -> Program:
        """A milder one: what a flow against its direction could burn counts as curtailed."""
        burnt_kw = add(
            (asset.gives * (taking / asset.round_trip) + asset.takes * ~taking) * (1 - asset.round_trip)
            for asset, taking in zip(self._assets, directions, strict=True)
        )
        program = program.copy()
        program.at_most(burnt_kw.sum() + self._model.over_curtailment_cap, 0.0)
        return program
