"""The plant against the load."""

from collections.abc import Iterator

from mcrisk.errors import Problem
from mcrisk.parts import Link, Store
from mcrisk.plausibility.subject import Subject, Value, shown

_LOAD_KEYS = ("annual_mwh", "constant_kw", "typical_days", "file", "end_uses")


def doubts(subject: Subject) -> Iterator[Problem]:
    design, load_kw = subject.design, float(subject.year.load_kw.mean())
    load_kw = (
        subject.highest_load_kw if any(use.connections for use in design.load.end_uses.values()) else load_kw
    )
    plant = design.plant()
    links, storage = plant.of(Link), plant.of(Store).values()
    # A plant may be far larger than the load if it sells elsewhere.
    outlets_kw = load_kw + sum(link.export_kw for link in links.values())
    outlets_kw += sum(store.charge_kw for store in storage if store.offtake and store.offtake.timetable)

    def side(size: Value) -> int:
        whole = size.value * getattr(size.table, "count", 1)
        too_large = whole > size.usual.high * outlets_kw
        return too_large - (0 < whole < size.usual.low * load_kw)

    sizes = [size for size in subject.values("size") if size.value]
    beside = f"a mean load of {shown(load_kw, 3)} kW"
    sides = {side(size) for size in sizes if size.path.split(".")[1] not in links or side(size)}
    if len(sides) == 1 and (is_large := sides.pop()):
        key = next(key for key in _LOAD_KEYS if getattr(design.load, key))
        what = (
            f"{beside} is far too {'small' if is_large > 0 else 'large'} for all the plant, such as "
            f"{sizes[0].path} = {shown(sizes[0].value)}"
        )
        yield Problem(f"load.{key}", what, "One of the two may be in MW or W, where kW is wanted.")
    else:
        for size in sizes:
            if is_large := side(size):
                what = f"{subject.says(size)} is far too {'large' if is_large > 0 else 'small'}"
                remedy = f"It may be in {'W' if is_large > 0 else 'MW'}, where the key's name gives the unit."
                yield Problem(size.path, f"{what} for {beside}", remedy)
    for name, asset in design.assets.items():
        extras = sum(size * (capex or 0) for size, capex, _ in asset.priced_sizes()[1:])
        extras += sum(purchase.price for purchase in asset.purchases()[1:])
        if extras and not asset.priced_sizes()[0].size and asset.status == "new":
            what = f"has no capacity, but {shown(extras, 3)} {design.currency} is paid for its other parts"
            yield Problem(f"assets.{name}", what, "Set their sizes to 0 too, or remove the asset.")
