"""Ramps, tariffs, demand response and reserves, added to a drawn plant in any combination."""

from tests.oracle.commitments import input_range, is_committed
from tests.oracle.mapping import at, parts, uncertain_series

STORAGE_KEYS = ("final", "shortfall_cost")
KEYS = (
    *("points", "efficiency_series", "start_and_stop", "shutdown_cost", "ramp"),
    *STORAGE_KEYS,
    *("demand_charge", "nomination", "fee", "co2_price"),
    *("must_serve", "low_and_high", "flexible_loads", "batches"),
)


def add_keys(draw, plant, keys):
    adder = _Adder(draw, plant)
    for key in KEYS:
        if key in keys:
            getattr(adder, key)()


class _Adder:
    def __init__(self, draw, plant):
        self.draw, self.plant = draw, plant
        self.pick, self.chance, self.number, self.series = draw.pick, draw.chance, draw.number, draw.series
        self.units = list(parts(plant, "converters").values())
        self.bought = [port for port in parts(plant, "inputs").values() if "price" in port]
        self.loads = {key: port for key, port in parts(plant, "outputs").items() if "load" in port}

    def some(self, items):
        """One of them, and each other by chance."""
        first = self.pick(*items)
        return [item for item in items if item is first or self.chance(0.3)]

    def switched_unit(self):
        """Each more unit with an on/off decision multiplies the brute force's work."""
        committed = [unit for unit in self.units if is_committed(unit)]
        return self.pick(
            *(self.units if not committed or self.draw.steps * len(committed) <= 2 else committed)
        )

    def points(self):
        unit = self.switched_unit()
        most, outputs = unit.pop("max"), unit.pop("outputs")
        least = min(unit.pop("min", 0.3 * most), 0.8 * most)
        inputs = [least, most, *self.pick([], [(least + most) / 2], [most])]
        unit["points"] = [
            {
                "input": round(intake, 3),
                "outputs": {c: round(intake * e * self.number(0.7, 1), 3) for c, e in outputs.items()},
            }
            for intake in inputs
        ]

    def efficiency_series(self):
        for unit in self.some(self.units):
            if "outputs" in unit:  # Two units may share that mapping, so it is replaced.
                unit["outputs"] = {
                    carrier: [round(share * part, 3) for part in self.series(0.6, 1)]
                    for carrier, share in unit["outputs"].items()
                }

    def shutdown_cost(self):
        self.switched_unit().update(shutdown_cost=self.number(1, 12), initially_on=self.chance(0.7))

    def start_and_stop(self):
        unit = self.switched_unit()
        ends = self.pick(["start"], ["stop"], ["start", "stop"])
        unit["ramp"] = {end: self.running_input(unit, 0.6) for end in ends}
        unit.setdefault("initially_on", self.chance(0.5))
        self.initial_input(unit)

    def ramp(self):
        for unit in self.some(self.units):
            rates = {
                way: round(input_range(unit)[1] * self.number(0.03, 0.3) / self.draw.hours, 3)
                for way in self.pick(["up"], ["down"], ["up", "down"], ["up", "down"])
            }
            plain = "ramp" not in unit and self.chance(0.4)
            unit["ramp"] = max(rates.values()) if plain else unit.get("ramp", {}) | rates
            self.initial_input(unit)

    def initial_input(self, unit):
        if (unit.get("initially_on") or not is_committed(unit)) and self.chance(0.6):
            unit["initial_input"] = self.running_input(unit, 0.8)

    def running_input(self, unit, share):
        least, most = input_range(unit)
        return round(least + self.number(0, share) * (most - least), 4)

    def final(self):
        for store in parts(self.plant, "storages").values():
            energy = store["energy"]
            low, high = sorted(round(self.number(0.2, 1) * energy["max"], 4) for _ in range(2))
            ranges = [{"min": energy["initial"]}, {"min": energy["min"]}, {"min": low}, {"max": high}]
            energy["final"] = self.pick(*ranges, {"min": low, "max": high}, low)

    def shortfall_cost(self):
        for store in parts(self.plant, "storages").values():
            store["energy"]["shortfall_cost"] = self.pick(2, 10, 25, 200)
            if self.chance(0.6):
                store["energy"].setdefault("final", {"min": store["energy"]["initial"]})

    def demand_charge(self):
        for port in self.some(self.bought):
            so_far = self.pick({}, {"peak_so_far": self.number(1, 7)})
            port["demand_charge"] = {"price": self.number(1, 25)} | so_far

    def nomination(self):
        fees = {fee: self.pick(self.number(0, 8), self.series(0, 8)) for fee in ("short_fee", "long_fee")}
        self.pick(self.bought[0], *self.bought)["nomination"] = fees

    def fee(self):
        for port in self.some(self.bought):
            port["fee"] = self.pick(self.number(0.5, 4), self.series(-2, 6))

    def co2_price(self):
        self.plant["co2_price"] = self.number(1, 12)
        for port in self.some(self.bought):
            port["co2"] = self.number(0.1, 0.8)

    def must_serve(self):
        for port in self.some(list(self.loads.values())):
            port["must_serve"] = True
            if self.chance(0.6):  # Shedding would be cheaper than serving.
                port["shed_cost"] = self.pick(2, 9)

    def low_and_high(self):
        """Only on values that move already, which keeps their count."""
        for (kind, *_), (holder, name) in uncertain_series(self.plant).items():
            if holder["uncertainty"] and self.chance(0.8):
                forecast = [at(holder[name], t) for t in range(self.draw.steps)]
                for end in self.pick(["low"], ["high"], ["low", "high"], ["low", "high"]):
                    shares = (
                        (0, -0.1, -0.4, -1 if kind != "price" else -2) if end == "low" else (0, 0.1, 0.3, 0.6)
                    )
                    holder[end] = [round(value + self.pick(*shares) * abs(value), 4) for value in forecast]

    def flexible_loads(self):
        layout, carrier = self.pick(*self.loads)
        most = [self.pick(0, 1, 1, 1) * self.number(1, 3) for _ in range(self.draw.steps - 1)] + [1.5]
        self.draw.rng.shuffle(most)
        load = {"carrier": carrier, "energy": round(self.number(0.2, 0.9) * sum(most) * self.draw.hours, 3)}
        load |= {"max": most} | self.pick({}, {"skip_cost": self.number(4, 40)})
        self.plant["layouts"][layout]["flexible_loads"] = {"pumps": load}

    def batches(self):
        (layout, _), steps = self.pick(*self.loads), self.draw.steps
        length = self.pick(*range(1, steps))
        carriers = self.some([carrier for name, carrier in self.loads if name == layout])
        batch = {"loads": {carrier: [self.number(0.3, 2.5) for _ in range(length)] for carrier in carriers}}
        window = self.pick({}, {}, {"earliest": 2}, {"latest": steps - 1})
        self.plant["layouts"][layout]["batches"] = {"kiln": batch | window}
