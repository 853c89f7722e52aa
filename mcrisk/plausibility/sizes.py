"""The plant against the load."""

from collections.abc import Iterator

from mcrisk.design.assets import Cable, Converted, Hydrogen
from mcrisk.errors import Problem
from mcrisk.plausibility.subject import Subject, Value, shown

_LOAD_KEYS = ("annual_mwh", "constant_kw", "typical_days", "file", "end_uses")


def doubts(subject: Subject) -> Iterator[Problem]:
    design, load_kw = subject.design, float(subject.year.load_kw.mean())
    assets = design.assets.values()
    # A plant may be far larger than the load if it sells elsewhere.
    outlets_kw = load_kw + sum(a.export_kw for a in assets if isinstance(a, Cable))
    hydrogen_kw = sum(a.electrolyser_kw for a in assets if isinstance(a, Hydrogen) and a.deliveries)

    def side(size: Value) -> int:
        whole = size.value * getattr(size.table, "count", 1)
        too_large = whole > size.usual.high * (outlets_kw + hydrogen_kw)
        return too_large - (0 < whole < size.usual.low * load_kw)

    sizes = [size for size in subject.values("size") if size.value]
    beside = f"a mean load of {shown(load_kw, 3)} kW"
    sides = {side(size) for size in sizes if not isinstance(size.table, Cable) or side(size)}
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
        converter = asset.converter if isinstance(asset, Converted) else None
        extras = sum(size * (capex or 0) for size, capex, _ in asset.priced_sizes()[1:])
        extras += converter.capacity_kw * converter.capex_per_kw if converter else 0
        if extras and not asset.priced_sizes()[0].size and asset.status == "new":
            what = f"has no capacity, but {shown(extras, 3)} {design.currency} is paid for its other parts"
            yield Problem(f"assets.{name}", what, "Set their sizes to 0 too, or remove the asset.")
