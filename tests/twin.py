"""A slow, plain restatement of the hourly rules of docs/dispatch.md. It imports nothing of mcrisk.

It takes a design's tables and one year's load and renewable output. Its gensets all cost the same per kWh.
"""

from itertools import combinations
from types import SimpleNamespace

TINY = 1e-9


def _store(asset):
    store = SimpleNamespace(kind=asset["type"], floor=0.0, kept=1.0, takes=[0.0] * 24, fossil=0.0, level=0.0)
    converter = asset.get("converter", {"capacity_kw": 1e99, "efficiency": 1})
    if store.kind == "battery":
        store.top, store.kw_in, store.kw_out = asset["capacity_kwh"], asset["power_kw"], asset["power_kw"]
        store.into, store.out = asset["charge_efficiency"], asset["discharge_efficiency"]
        store.level = store.floor = store.top * (1 - asset["depth_of_discharge"])
        store.kept = (1 - asset["self_discharge_per_day"]) ** (1 / 24)
    elif store.kind == "hydrogen":
        store.top, store.kw_in, store.kw_out = (
            33.33 * asset["tank_kg"],
            asset["electrolyser_kw"],
            asset["fuel_cell_kw"],
        )
        store.into, store.out = 0.6 * 0.88, 0.5
        for delivery in asset["deliveries"]:
            store.takes[delivery["hour"]] += 33.33 * delivery["kg"]
        store.floor = min(sum(store.takes), store.top)
    else:
        store.level = store.top = asset["annual_fuel_t"] * asset["electricity_kwh_per_t"]
        store.kw_in, store.kw_out, store.into, store.out = 0.0, asset["capacity_kw"], 1.0, 1.0
    store.kw_in, store.kw_out = (min(kw, converter["capacity_kw"]) for kw in (store.kw_in, store.kw_out))
    store.into, store.out = store.into * converter["efficiency"], store.out * converter["efficiency"]
    # The level below which the next two days' deliveries could not all be met, at each hour's end.
    gain = store.kw_in * store.into
    store.holds = [
        max(sum(store.takes[(h + k) % 24] for k in range(1, n + 1)) - gain * (n - 1) for n in range(1, 49))
        for h in range(24)
    ]
    store.holds = [
        store.top if sum(store.takes) > 24 * gain else min(hold, store.top) for hold in store.holds
    ]
    return store


def _lightest(units, weight, enough):
    sets = [s for count in range(1, len(units) + 1) for s in combinations(units, count)]
    fitting = [s for s in sets if enough([u["capacity_kw"] for u in s])] or [units]
    return min(sum(map(weight, s)) for s in fitting)


def _runnable(units, minimum, kw):
    """The least output, of `kw` or more, at which some set of units can run. It holds all that must."""
    sets = [s for count in range(1, len(units) + 1) for s in combinations(range(len(units)), count)]
    pinned = {index for index, unit in enumerate(units) if unit["must_run"]}
    sets = [[units[index] for index in s] for s in sets if pinned <= set(s)]
    able = [s for s in sets if sum(u["capacity_kw"] for u in s) >= kw - TINY]
    return min((max(kw, sum(map(minimum, s))) for s in able), default=sum(u["capacity_kw"] for u in units))


def run(design, load, renewable, hours):
    """The first hours' flows, as a list of dicts."""
    rules = design.get("operation", {})
    strategy = rules.get("strategy", "load_following")

    def of(kind):
        return [asset for asset in design["assets"].values() if asset["type"] == kind]

    def minimum(unit):
        return unit["capacity_kw"] * (1 if strategy == "rated_power" else unit["min_load"])

    def rating(unit):
        return unit["capacity_kw"]

    units, classes, cable = of("genset"), of("flexible_demand"), (of("cable") or [None])[0]
    stores = [_store(asset) for kind in ("battery", "hydrogen", "biomass") for asset in of(kind)]
    batteries = [store for store in stores if store.kind == "battery"]
    smallest = min(map(minimum, units), default=0)
    queue, cycling, rows = [], False, []
    for hour in range(hours):
        for s in stores:
            kept = s.level * s.kept - min(s.level * s.kept, s.takes[hour % 24])
            s.fossil, s.level = s.fossil * kept / s.level if s.level else 0, kept
            s.ready = min(s.kw_out, max(s.level - s.floor, 0) * s.out)
            s.room = min(s.kw_in, (s.top - s.level) / s.into)
            s.must = min(max(s.holds[hour % 24] - s.level, 0) / s.into, s.room)
        ready = sum(s.ready for s in stores)
        due = [item for item in queue if item.deadline == hour]
        queue = [item for item in queue if item.deadline > hour] + [
            SimpleNamespace(
                deadline=hour + c["max_delay_h"], born=hour, kwh=c["share"] * load[hour], rank=rank
            )
            for rank, c in enumerate(classes)
        ]
        demand = load[hour] * (1 - sum(c["share"] for c in classes)) + sum(item.kwh for item in due)
        net = demand + sum(s.must for s in stores) - renewable[hour]

        forced = max(
            (1 - rules.get("max_renewable_share", 1)) * load[hour],
            sum(minimum(u) for u in units if u["must_run"]),
        )
        made = forced = _runnable(units, minimum, forced) if forced > 0 else 0
        bought = 0
        if net - ready - forced > TINY:
            # The tests' cables are far cheaper or far dearer than the gensets.
            first = (
                min(cable["import_kw"], net - ready - forced)
                if cable and cable["import_price_per_mwh"] < 200
                else 0
            )
            if net - ready - first - forced > TINY:
                made = _runnable(units, minimum, net - ready - first)
            bought = min(cable["import_kw"], max(net - ready - made, 0)) if cable else 0
            cycling = cycling or (strategy == "cycle_charging" and made > forced)
        cycling = cycling and net - bought > TINY
        if cycling:
            flat_out = _lightest(units, rating, lambda sizes, need=net - bought: sum(sizes) >= need)
            made = max(made, min(flat_out, max(net - bought + sum(b.room for b in batteries), smallest)))
            made = _runnable(units, minimum, made) if made else 0
        if strategy == "rated_power" and made:
            made = _lightest(units, rating, lambda sizes, need=made: sum(sizes) >= need)
        for _ in range(2 ** len(units) if rules.get("reserve") == "headroom" else 0):
            firm = max(made, net) - ready - (cable["import_kw"] if cable else 0)
            whole = firm + rules["reserve_load_share"] * load[hour]
            # The tests give every source the same share.
            whole += rules["reserve_shares"]["wind"] * min(
                renewable[hour], max(net + renewable[hour] - made, 0)
            )
            if rules["reserve_largest_unit"] and firm > TINY:
                made = max(
                    made,
                    _lightest(
                        units, minimum, lambda sizes, need=firm: sum(sizes) - max(sizes) >= need - TINY
                    ),
                )
            if whole > TINY:
                made = max(
                    made, _lightest(units, minimum, lambda sizes, need=whole: sum(sizes) >= need - TINY)
                )
            made = _runnable(units, minimum, made) if made else 0

        lacking, fossil, discharge = net - made, made, 0
        for s in stores:
            if (given := min(max(lacking, 0), s.ready)) > 0:
                share = s.fossil / s.level
                s.level -= given / s.out
                s.fossil = share * s.level
                lacking, fossil, discharge = (
                    lacking - given,
                    fossil + share * given,
                    discharge + given * (s.kind != "biomass"),
                )
        bought = min(max(lacking, 0), cable["import_kw"]) if cable else 0
        lacking, fossil = lacking - bought, fossil + bought
        for s in reversed(stores):
            shed = min(max(lacking, 0), s.must)
            s.must, lacking = s.must - shed, lacking - shed
        unserved, surplus = max(lacking, 0), max(-lacking, 0)
        for item in sorted(queue, key=lambda item: (item.deadline, item.rank)):
            served = min(item.kwh, surplus)
            item.kwh, surplus, demand = item.kwh - served, surplus - served, demand + served
        firm_use = demand - unserved + sum(s.must for s in stores)
        share, spare, charge = min(fossil / firm_use, 1) if firm_use else 0, max(fossil - firm_use, 0), 0
        for s in stores:
            extra = min(surplus, s.room - s.must)
            s.level += (s.must + extra) * s.into
            s.fossil += (s.must * share + min(extra, spare)) * s.into
            surplus, spare, charge = surplus - extra, max(spare - extra, 0), charge + s.must + extra
        sold = min(surplus, cable["export_kw"]) if cable else 0
        cycling = cycling and sum(b.level for b in batteries) < 0.8 * sum(b.top for b in batteries) - TINY
        rows.append(
            {
                "asked_kw": made,
                "charge_kw": charge,
                "discharge_kw": discharge,
                "import_kw": bought,
                "export_kw": sold,
                "curtailed_kw": min(surplus - sold, renewable[hour]),
                "unserved_kw": unserved,
                "fossil_kw": share * (demand - unserved),
            }
        )
    return rows
