"""Seeded tiny plants. Each has one theme for certain, and any of the others by chance."""

import os
import random
from dataclasses import dataclass
from math import inf

import yaml

from tests.oracle.budgets import BUDGET_THEMES, add_budgets
from tests.oracle.constraints import LOOPS, OPEN_THEMES, QUANTITIES, add_constraints, add_mesh, add_own_power
from tests.oracle.keys import KEYS, STORAGE_KEYS, add_keys
from tests.oracle.mapping import at, uncertain_series
from tests.oracle.outages import OUTAGE_THEMES, add_outages

THEMES = (
    "negative_prices",
    "tight_capacity",
    "input_limits",
    "storage",
    "storage_minimums",
    "input_storage",
    "storage_losses",
    "two_storages",
    "stored_spike",
    "fully_shed",
    "no_load",
    "two_fuels",
    "load_and_price",
    "many_loads",
    "minimum_times",
    "running_costs",
    "availability",
    "heat_pump",
    "source",
    "deep_fade",
    "lifeline_source",
    "sale",
    "step_length",
)
_INTERIOR_THEMES = {"two_fuels", "load_and_price"}
_STORAGE_THEMES = {theme for theme in THEMES if "stor" in theme}
_NEVER_BY_CHANCE = {"two_storages", "stored_spike", "many_loads", "lifeline_source", *_INTERIOR_THEMES}

# The brute force grows steeply with the count of values that can move.
MAX_MOVING = 4


@dataclass(frozen=True)
class Case:
    plant: dict
    budget: float
    deviation: float

    def __str__(self):
        case = {"budget": self.budget, "deviation": self.deviation, "plant": self.plant}
        return yaml.safe_dump(case, sort_keys=False, default_flow_style=None, width=110)


def case_names(per_theme, themes=THEMES):
    """ARMEO_TEST_ROUNDS=N draws N times as many."""
    rounds = int(os.environ.get("ARMEO_TEST_ROUNDS", "1"))
    return [f"{theme}-{seed}" for seed in range(per_theme * rounds) for theme in themes]


def draw_case(name, steps=None):
    """The plant of any name "THEME-SEED", for a theme of THEMES, KEYS or another list of themes.

    Outside THEMES it may be given more `steps`. All its series then move: too many to enumerate.
    """
    theme = name.rpartition("-")[0]
    if theme in KEYS:
        return _draw_with_keys(name, theme, steps)
    if theme in OPEN_THEMES:
        return _draw_open(name, theme, steps)
    if theme in OUTAGE_THEMES:
        return _draw_with_outages(name, theme.removeprefix("outage_with_"), steps)
    if theme in BUDGET_THEMES:
        return _draw_with_budgets(name, theme.removeprefix("budget_with_"), steps)
    return _Draw(name, theme).case()


def _draw_with_keys(name, key, steps):
    rng = random.Random(name)
    themes = sorted(
        _STORAGE_THEMES if key in STORAGE_KEYS or rng.random() < 0.2 else set(THEMES) - {"many_loads"}
    )
    draw = _Draw(name, rng.choice(themes), least_steps=steps or 2)
    case = draw.case(room=inf if steps else MAX_MOVING)
    add_keys(draw, case.plant, {key} | {other for other in KEYS if draw.chance(0.2)})
    return case


def _draw_open(name, theme, steps):
    rng, quantity = random.Random(name), theme.removeprefix("limit_on_")
    needed = dict.fromkeys(("charge", "discharge", "level"), _STORAGE_THEMES)
    needed |= {"supply": {"source", "deep_fade"}, "sale": {"sale"}}
    draw = _Draw(name, rng.choice(sorted(needed.get(quantity, set(THEMES) - {"many_loads"}))), steps or 2)
    draw.hours = draw.pick(draw.hours, draw.hours, 0.5, 2)
    case = draw.case(room=inf if steps else MAX_MOVING)
    keys = {key for key in KEYS if draw.chance(0.4 if key in STORAGE_KEYS else 0.12)}
    add_keys(draw, case.plant, keys | ({"flexible_loads"} if quantity == "intake" else set()))
    if theme == "mesh" or draw.chance(0.12):
        add_mesh(draw, case.plant)
    if theme == "own_power" or draw.chance(0.12):
        add_own_power(draw, case.plant)
    if theme not in LOOPS or draw.chance(0.4):
        add_constraints(draw, case.plant, quantity if quantity in QUANTITIES else "purchase")
    return case


def _draw_with_outages(name, what, steps):
    rng = random.Random(name)
    themes = _STORAGE_THEMES if what == "final" else set(THEMES) - {"many_loads", "minimum_times"}
    draw = _Draw(name, rng.choice(sorted(themes)), steps or 2)
    draw.steps = steps or 2
    units = 1 if what == "load" else draw.pick(1, 2, 2 if what == "twins" else 1)
    case = draw.case(room=inf if steps else MAX_MOVING - units * draw.steps)
    add_keys(draw, case.plant, {key for key in KEYS if key == what or draw.chance(0.12)})
    if what == "constraint" or draw.chance(0.2):
        add_constraints(draw, case.plant, draw.pick("input", "output", "purchase", "on"))
    add_outages(draw, case.plant, what, units)
    return case


def _draw_with_budgets(name, what, steps):
    rng = random.Random(name)
    themes = {
        "final": _STORAGE_THEMES,
        "prices": {"sale", *_INTERIOR_THEMES},
        "loads": {"deep_fade", "source", "heat_pump"},
    }
    draw = _Draw(name, rng.choice(sorted(themes.get(what, THEMES))), steps or 2)
    case = draw.case(room=inf if steps else MAX_MOVING)
    add_keys(draw, case.plant, {key for key in KEYS if key == what or draw.chance(0.12)})
    if what in ("constraint", "total") or draw.chance(0.3):
        add_constraints(draw, case.plant, draw.pick("input", "co2", "purchase"))
    while what == "total" and "over" not in case.plant["constraints"]["rule_0"]:
        add_constraints(draw, case.plant, "co2")
    add_budgets(draw, case.plant, what)
    return case


class _Draw:
    def __init__(self, name, theme, least_steps=1):
        self.rng, self.theme = random.Random(name), theme
        by_chance = {theme for theme in THEMES if self.chance(0.13)} - _NEVER_BY_CHANCE
        if self.theme in (*_INTERIOR_THEMES, "stored_spike"):
            # Anything that sheds load would dwarf the effect that these themes are drawn for.
            by_chance &= {"storage", "storage_minimums", "storage_losses", "step_length"}
        self.themes = {self.theme} | by_chance
        self.steps = self.pick(2, 2, 2, 3) if self.themes & _STORAGE_THEMES else self.pick(1, 2, 2)
        if self.theme == "minimum_times":
            self.steps = 3 if self.themes & _STORAGE_THEMES else 4
        if self.theme in (*_INTERIOR_THEMES, "two_storages"):
            self.steps = min(self.steps, 2)
        if self.theme == "many_loads":
            self.steps, self.themes = 1, self.themes - _STORAGE_THEMES
        self.steps = max(self.steps, least_steps)
        self.hours = self.pick(0.25, 0.5, 2) if "step_length" in self.themes else 1
        self.site = {group: {} for group in ("inputs", "converters", "storages", "sources", "outputs")}
        self.layouts = {"site": self.site}

    def pick(self, *options):
        return self.rng.choice(options)

    def chance(self, probability):
        return self.rng.random() < probability

    def number(self, low, high):
        """Often whole, since ties and degenerate LPs are where solvers slip."""
        return round(self.rng.uniform(low, high), self.pick(0, 1, 2) if high - low >= 2 else 2)

    def series(self, low, high):
        return [self.number(low, high) for _ in range(self.steps)]

    def load(self, low, high):
        port = {"load": self.series(low, high), "shed_cost": self.pick(30, 60, 150)}
        return port | self.pick({}, {}, {"vent_cost": 0}, {"vent_cost": 4})

    def case(self, room=MAX_MOVING):
        self.add_grid()
        self.add_heat()
        self.add_engine()
        self.add_later_layout()
        self.add_storages()
        self.add_source_and_sale()
        layouts = {name: {k: v for k, v in layout.items() if v} for name, layout in self.layouts.items()}
        plant = {"format": 1, "time": {"steps": self.steps, "step_hours": self.hours}, "layouts": layouts}
        deviation = self.pick(0.2, 0.3) if self.theme == "stored_spike" else self.pick(0.1, 0.2, 0.3, 0.5)
        self.share_out_uncertainty(plant, deviation, room)
        scarce = self.theme in (*_INTERIOR_THEMES, "stored_spike")
        budget = self.pick(0.7, 1, 1, 1.5) if scarce else self.pick(0.4, 1, 1, 1.5, 2, 2.3, 3, 9)
        return Case(plant, budget, deviation)

    def add_grid(self):
        price = self.series(-10, 5) if "negative_prices" in self.themes else self.series(3, 15)
        most = self.number(4, 7) if "tight_capacity" in self.themes else self.number(9, 16)
        power = self.site["inputs"]["power"] = {"price": price}
        self.site["converters"]["grid"] = _converter("power", most, power=self.pick(1, 0.9))
        self.site["outputs"]["power"] = self.load(3, 7)
        if "stored_spike" in self.themes:
            self.site["outputs"]["power"]["load"] = self.series(5.8, 6.2)
            self.site["outputs"]["power"]["shed_cost"] = 150
            self.site["converters"]["grid"] = _converter("power", self.number(6.4, 6.8), power=1)
        if "input_limits" in self.themes:
            power |= {"min": self.number(1, 4), "max": self.number(5, 8)}
        if "two_fuels" in self.themes:
            self.site["inputs"]["oil"] = {"price": [round(p * self.number(0.95, 1.05), 2) for p in price]}
            self.site["converters"]["generator"] = self.site["converters"]["grid"] | {"input": "oil"}

    def add_heat(self):
        if "heat_pump" in self.themes:
            self.site["converters"]["pump"] = _converter(
                "power", self.number(0.7, 1.8), heat=self.pick(2.5, 3)
            )
        elif self.chance(0.3):
            self.site["inputs"]["gas"] = {"price": self.series(2, 6)}
            self.site["converters"]["boiler"] = _converter("gas", self.number(3, 6), heat=0.9)
        else:
            return
        self.site["outputs"]["heat"] = self.load(2, 5)
        if self.steps <= 2 and self.chance(0.4):
            list(self.site["converters"].values())[-1] |= {"min": 0.6, "startup_cost": self.number(0, 6)}

    def add_engine(self):
        wanted = self.themes & {"minimum_times", "running_costs", "availability", "lifeline_source"}
        if not wanted and self.chance(0.7 if self.theme in (*_INTERIOR_THEMES, "stored_spike") else 0.25):
            return
        self.site["inputs"].setdefault("gas", {"price": self.series(2, 6)})
        outputs = {"power": 0.5} | ({"heat": 0.4} if "heat" in self.site["outputs"] else {})
        engine = self.site["converters"]["engine"] = _converter("gas", self.number(9, 13), **outputs)
        engine |= {
            "min": self.number(3, 9),
            "startup_cost": self.number(0, 12),
            "initially_on": self.chance(0.4),
        }
        if "minimum_times" in self.themes:
            for key in self.pick(["min_up_hours"], ["min_down_hours"], ["min_up_hours", "min_down_hours"]):
                engine[key] = self.hours * self.pick(1.2, 2, 2.5, 3, 6)
            if self.chance(0.6):
                engine["initial_hours"] = self.hours * self.pick(0.5, 1, 2)
            # Prices that swing across the engine's cost make it want to switch every step.
            swing, engine["startup_cost"] = self.pick(0, 1), self.pick(0, 0.5)
            self.site["inputs"]["gas"]["price"] = self.series(4, 6)
            self.site["inputs"]["power"]["price"] = [
                self.number(1, 4) if t % 2 == swing else self.number(14, 25) for t in range(self.steps)
            ]
        if "running_costs" in self.themes:
            engine |= {"running_cost": self.number(1, 8), "variable_cost": self.number(0.1, 1)}
            self.site["converters"]["grid"]["variable_cost"] = self.number(0.1, 1.5)
            if self.chance(0.3):
                del engine["min"], engine["startup_cost"]
        if "availability" in self.themes:
            for unit in (engine, self.site["converters"]["grid"]):
                unit["available"] = [self.pick(0, 0.4, 0.7, 0.9, 1) for _ in range(self.steps)]

    def add_later_layout(self):
        if not (
            self.themes & {"fully_shed", "no_load", "lifeline_source", "many_loads"} or self.chance(0.15)
        ):
            return
        line = _converter("power", self.number(5, 9), power=self.pick(1, 0.95))
        shop = {"inputs": {"power": {"from": "site"}}, "converters": {"line": line}, "storages": {}}
        self.layouts["shop"] = shop | {"outputs": {"power": self.load(3, 6)}}
        if "no_load" in self.themes:
            del self.site["outputs"]["power"]
        elif "fully_shed" in self.themes:
            self.site["outputs"]["power"] = {"load": self.series(0.5, 2), "shed_cost": 18}
            self.site["converters"]["grid"]["max"] = self.number(2, 4)
        if "many_loads" in self.themes:
            for k in range(self.pick(3, 4)):
                shop["converters"][f"tool_{k}"] = _converter(
                    "power", self.number(1, 2.5), **{f"work_{k}": 0.9}
                )
                self.layouts["shop"]["outputs"][f"work_{k}"] = self.load(0.8, 2)

    def add_storages(self):
        if not self.themes & _STORAGE_THEMES:
            return
        layout = self.pick(*self.layouts.values())
        if "input_storage" in self.themes:
            layout["storages"]["store"] = self.storage(self.pick(*layout["inputs"])) | {"port": "input"}
        else:
            layout["storages"]["store"] = self.storage(self.pick("power", *layout["outputs"]))
        if "two_storages" in self.themes:
            self.site["storages"]["battery"] = self.storage("power")

    def storage(self, carrier):
        size = self.number(2, 5) * self.hours
        energy = {"min": self.pick(0, round(0.2 * size, 3)), "max": size}
        store = {
            "carrier": carrier,
            "energy": energy | {"initial": round(self.pick(0.3, 0.5, 0.9) * size, 3)},
        }
        for mode in ("charge", "discharge"):
            store[mode] = {"max": self.number(1.5, 3.5), "efficiency": self.pick(1, 0.95, 0.8)}
            if "storage_minimums" in self.themes and self.chance(0.85):
                store[mode]["min"] = self.number(0.3, 1.4)
        if "storage_losses" in self.themes:
            store |= self.pick({"loss": 0.1}, {"loss_rate": 0.1}, {"loss": 0.05, "loss_rate": 0.05})
        return store

    def add_source_and_sale(self):
        if self.themes & {"source", "deep_fade"}:
            self.site["sources"]["wind"] = {"carrier": "power", "available": self.series(1, 8)}
        if "lifeline_source" in self.themes:
            # The mill's minimum comes from a port that cannot shed, so a fade can leave no dispatch.
            self.site["sources"]["river"] = {"carrier": "water", "available": self.series(3, 5)}
            shop, least = self.layouts["shop"], self.number(1.5, 3)
            shop["inputs"]["water"] = {"from": "site"}
            shop["converters"]["mill"] = _converter("water", 5, power=0.9)
            (shop["inputs"]["water"] if self.chance(0.4) else shop["converters"]["mill"])["min"] = least
        if "sale" in self.themes:
            sale = {"price": self.series(-2, 14), "max": self.number(1, 6)}
            self.site["outputs"].setdefault("power", {})["sell"] = sale

    def share_out_uncertainty(self, plant, deviation, room):
        """Make series certain, the theme's own last, until few enough values can move."""
        series = uncertain_series(plant)
        first = {
            "two_fuels": [("price", "site", "power"), ("price", "site", "oil")],
            "load_and_price": [("price", "site", "power"), ("load", "site", "power")],
            "stored_spike": [("load", "site", "power")],
            "negative_prices": [("price", "site", "power")],
            "fully_shed": [("load", "shop", "power"), ("load", "site", "power")],
            "source": [("source", "site", "wind")],
            "deep_fade": [("source", "site", "wind")],
            "lifeline_source": [("source", "site", "river")],
            "sale": [("sell", "site", "power")],
        }.get(self.theme, [])
        order = self.rng.sample(list(series), len(series))
        if self.theme == "many_loads":
            order, room = [key for key in order if key[0] == "load"], 6
        if self.theme in _INTERIOR_THEMES:
            order = first
        for holder, _ in series.values():
            holder["uncertainty"] = 0
        for key in sorted(order, key=lambda key: key not in first):
            holder, name = series[key]
            moving = sum(at(holder[name], t) != 0 for t in range(self.steps))
            if moving <= room:
                room -= moving
                holder["uncertainty"] = 1 if order is first else self.pick(1, 1, 1, 0.5, 2)
                if "deep_fade" in self.themes and key[0] in ("source", "load"):
                    holder["uncertainty"] = self.pick(1.25, 2, 3) / deviation


def _converter(carrier, most, **outputs):
    return {"input": carrier, "outputs": outputs, "max": most}
