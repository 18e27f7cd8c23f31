"""Users' constraints and loops of layouts, added to a drawn plant."""

from tests.oracle.commitments import input_range, is_committed
from tests.oracle.mapping import AMOUNTS, at, parts, with_switches_marked

QUANTITIES = (
    *("purchase", "co2", "input", "output", "on", "start"),
    *("charge", "discharge", "level", "supply", "intake", "sale"),
)
LOOPS = ("own_power", "mesh")
OPEN_THEMES = (*(f"limit_on_{quantity}" for quantity in QUANTITIES), *LOOPS)


def add_own_power(draw, plant):
    """A layout's bus feeds its own electrolyser, and half the time a fuel cell closes the circle."""
    site = plant["layouts"]["site"]
    site["converters"]["feeder"] = {"input": "power", "outputs": {"bus": 0.95}, "max": draw.number(1, 4)}
    site["inputs"]["bus"] = {"from": "site"}
    site["converters"]["electrolyser"] = {"input": "bus", "outputs": {"hydrogen": 0.7}, "max": 4}
    site["outputs"] = site.get("outputs", {}) | {"hydrogen": draw.load(0.3, 1.5) | {"uncertainty": 0}}
    if draw.chance(0.5):
        site["inputs"]["hydrogen"] = {"from": "site"}
        site["converters"]["cell"] = {"input": "hydrogen", "outputs": {"power": 0.5, "bus": 0.1}, "max": 2}
    else:
        site["outputs"]["bus"] = {"load": 0, "shed_cost": 60, "vent_cost": 0, "uncertainty": 0}


def add_mesh(draw, plant):
    """A neighbour with a tariff of its own, and a line each way. It is listed first or last."""
    site = plant["layouts"]["site"]
    neighbour = {
        "inputs": {"mains": {"price": draw.series(1, 20), "uncertainty": 0}, "power": {"from": "site"}},
        "converters": {
            "grid": {"input": "mains", "outputs": {"link": 1}, "max": draw.number(2, 8)},
            "line": {"input": "power", "outputs": {"link": draw.pick(1, 0.9)}, "max": draw.number(1, 5)},
        },
        "outputs": {"link": draw.load(1, 4) | {"uncertainty": 0}},
    }
    site["inputs"]["link"] = {"from": "neighbour"}
    site["converters"]["tie"] = {"input": "link", "outputs": {"power": draw.pick(1, 0.9)}, "max": 4}
    layouts = [*plant["layouts"].items(), ("neighbour", neighbour)]
    plant["layouts"] = dict(layouts[:: draw.pick(1, -1)])


def add_constraints(draw, plant, quantity):
    """One that reads `quantity`, and by chance a second."""
    for port in parts(plant, "inputs").values():
        if "price" in port:
            port.setdefault("co2", draw.number(0.1, 0.8))
    sizes = _sizes(draw, plant)
    named = [name for name in sizes if name.startswith(f"{quantity}:")]
    leading = [draw.pick(*named), *[draw.pick(*sizes)] * draw.chance(0.3)]
    plant["constraints"] = {f"rule_{k}": _constraint(draw, sizes, name) for k, name in enumerate(leading)}
    for key, unit in parts(with_switches_marked(plant), "converters").items():
        if unit.get("switched") and "initial_input" in unit:
            parts(plant, "converters")[key]["initially_on"] = True


def _constraint(draw, sizes, leading):
    """Its limits lie within the range that its sum could span, so that they often bind."""
    is_total, steps = draw.chance(0.5), range(draw.steps)
    weights = {leading: draw.pick(1, 1, 1, -1, 2.5, draw.series(0.5, 3), draw.series(-1, 2))}
    for name in draw.rng.sample(sorted(sizes.keys() - {leading}), draw.pick(0, 0, 1, 1, 2)):
        share = round(sizes[leading] / sizes[name], 3)
        weights[name] = draw.pick(share, -share / 2, [share * part for part in draw.series(-0.6, 1)])
    spans = [
        [
            at(weight, t) * sizes[name] * (draw.hours if is_total and not name.startswith(AMOUNTS) else 1)
            for name, weight in weights.items()
        ]
        for t in steps
    ]
    if is_total:
        spans = [[term for span in spans for term in span]]
    ends = [(sum(min(term, 0) for term in span), sum(max(term, 0) for term in span)) for span in spans]
    least = [round(low + draw.number(0.15, 0.6) * (high - low), 3) for low, high in ends]
    limits = draw.pick({"min": least}, {"max": least}, {"max": least}, None) or {
        "min": least,
        "max": [
            round(x + draw.pick(0, 0.2, 0.4) * (b - a), 3) for x, (a, b) in zip(least, ends, strict=True)
        ],
    }
    if is_total:
        limits = {"over": "horizon"} | {end: values[0] for end, values in limits.items()}
    is_soft = draw.chance(0.7 if len(limits) - is_total == 2 else 0.35)
    return {"sum": weights} | limits | ({"excess_cost": draw.pick(0.5, 3, 12, 80)} if is_soft else {})


def _sizes(draw, plant):
    """About the most that each quantity can be. Few units are switched, as each multiplies the work."""
    sizes, units = {}, parts(plant, "converters")
    for (layout, carrier), port in parts(plant, "inputs").items():
        sizes[f"purchase:{layout}:{carrier}"] = 8
        if "co2" in port:
            sizes[f"co2:{layout}:{carrier}"] = 8 * port["co2"] * draw.hours
    for (layout, name), unit in units.items():
        most = sizes[f"input:{layout}:{name}"] = input_range(unit)[1]
        for carrier in unit["points"][0]["outputs"] if "points" in unit else unit["outputs"]:
            sizes[f"output:{layout}:{name}:{carrier}"] = 0.6 * most
    switched = [key for key, unit in units.items() if is_committed(unit)]
    if draw.steps * len(switched) <= 2 or not switched:
        switched.append(draw.pick(*units))
    for layout, name in switched:
        sizes[f"on:{layout}:{name}"], sizes[f"start:{layout}:{name}"] = 1, 0.6
    for (layout, name), store in parts(plant, "storages").items():
        sizes |= {f"{mode}:{layout}:{name}": store[mode]["max"] / 3 for mode in ("charge", "discharge")}
        sizes[f"level:{layout}:{name}"] = 1.3 * store["energy"]["max"]
    for layout, name in parts(plant, "sources"):
        sizes[f"supply:{layout}:{name}"] = 4
    for layout, name in parts(plant, "flexible_loads"):
        sizes[f"intake:{layout}:{name}"] = 2
    for (layout, carrier), port in parts(plant, "outputs").items():
        if "sell" in port:
            sizes[f"sale:{layout}:{carrier}"] = port["sell"]["max"]
    return sizes
