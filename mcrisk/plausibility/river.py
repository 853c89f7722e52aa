"""The plant against the river."""

from collections.abc import Iterator

from mcrisk.errors import Problem
from mcrisk.parts import Plant, Store
from mcrisk.plausibility.subject import Subject, shown

_STARVED = 0.01  # of its rating, which a plant's share of the river could give on average
_RIVER_KEYS = ("environmental_flow_m3s", "river_share")


def doubts(subject: Subject) -> Iterator[Problem]:
    design = subject.design
    stores = Plant(design.assets, is_sized=False).of(Store)
    fed = {name: store for name, store in stores.items() if store.resource == "river"}
    if design.river is None:
        for name in fed:
            for key in design.assets[name].given(*_RIVER_KEYS):
                yield Problem(f"assets.{name}.{key}", "has no effect without a [river]", "Add that table.")
        return
    for name, store in fed.items():
        assert store.inflow_kw
        mean_kw = store.inflow_kw(subject.year, name).mean() * store.discharge_efficiency
        if mean_kw < _STARVED * store.discharge_kw and not store.charge_kw:
            what = f"the river could give it only {shown(mean_kw, 2)} kW on average"
            remedy = "Check the river's unit and catchment, the head and the environmental flow."
            yield Problem(f"assets.{name}.capacity_kw", what, remedy)
    for case in design.cases():
        for year in {asset.first_year for asset in design.case(case).values()}:
            plants = {n: a for n, a in design.case(case).items() if n in fed and a.serves_in(year)}
            if sum(getattr(asset, "river_share", 1.0) for asset in plants.values()) > 1 + 1e-9:
                what = f"{' and '.join(plants)} use the same water, each as if the others were not there"
                remedy = (
                    "That suits plants in a row without a reservoir above. Else divide the river by this key."
                )
                yield Problem(f"assets.{list(plants)[-1]}.river_share", what, remedy)
