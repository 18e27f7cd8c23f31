"""A small works whose files grow as time passes. Its week has a clock change and a month's end."""

import numpy as np
import pandas as pd
import yaml

import armeo

ZONE = "Europe/Berlin"
STAMPS = pd.date_range("2024-03-10", "2024-04-06", freq="h", tz=ZONE)
SET = {"method": "plan", "budget": 2, "deviation": 0.2, "gap": 0.01}

# Heat costs 1 from the boiler, and 2 from the standby, which is off unless the boiler trips.
PLANT = """
format: 1
units: {power: kW, currency: EUR}
time: {start: 2024-03-28 00:00, steps: 24, timezone: Europe/Berlin}
layouts:
  site:
    inputs:
      gas: {price: 1, uncertainty: 0}
      power: {price: 1, uncertainty: 0, demand_charge: {price: 50, peak_so_far: 30}}
    converters:
      grid: {input: power, outputs: {power: 1}, max: 500}
      boiler: {input: gas, outputs: {heat: 1}, max: 200}
      standby: {input: gas, outputs: {heat: 0.5}, min: 20, max: 400, startup_cost: 20}
    storages:
      tank:
        carrier: heat
        energy: {max: 80, initial: 40, final: {min: 40}, shortfall_cost: 1.5}
        charge: {max: 10}
        discharge: {max: 10}
        loss_rate: 0.01
    outputs:
      heat: {load: {file: meter.parquet, column: heat, forecast: history}, shed_cost: 30, vent_cost: 0}
      power: {load: {file: meter.parquet, column: power, forecast: history}, shed_cost: 300}
"""


def at(text):
    return pd.Timestamp(text, tz=ZONE)


class Works:
    """`meter` has each hour's loads, and `logs` the rows of each measured quantity."""

    def __init__(self, folder, hours=1, notice=None):
        noise = np.random.default_rng(0).normal(size=(len(STAMPS), 2))
        self.meter = pd.DataFrame([100, 20] + noise * [5, 1], STAMPS, ["heat", "power"]).round(2)
        self.folder, self.days, self.logs = folder, folder / "days", {}
        self.keys = yaml.safe_load(PLANT)
        self.keys["time"] |= {"steps": 24 // hours, "step_hours": hours}
        self.keys["layouts"]["site"]["converters"]["standby"]["notice_hours"] = notice

    def log(self, name, rows):
        self.logs[name] = pd.Series(
            list(rows.values()), pd.DatetimeIndex(map(at, rows), tz=ZONE), name="value"
        )

    def write(self, until=STAMPS[-1]):
        """The plant file, and its data files as they are at that time."""
        ended = self.meter[self.meter.index + pd.Timedelta(hours=1) <= until]
        ended.reset_index(names="time").to_parquet(self.folder / "meter.parquet")
        measured = {}
        for number, (name, rows) in enumerate(self.logs.items()):
            rows[rows.index <= until].to_csv(self.folder / f"log{number}.csv", index_label="time")
            measured[name] = {"file": f"log{number}.csv", "column": "value"}
        (self.folder / "plant.yaml").write_text(yaml.safe_dump(self.keys | {"measured": measured}))
        return self.folder / "plant.yaml"

    def call(self, now, days=None, until=None, **options):
        now = at(now) if isinstance(now, str) else now
        return armeo.run(self.write(until or now), days or self.days, now, **options or SET)

    def day(self, date):
        return armeo.load_result(self.days / date)

    def sheet(self):
        return (self.days / "today.html").read_text("utf-8")


def values(table, name, quantity):
    return table.query("name == @name and quantity == @quantity")["value"].tolist()


def files(folder):
    """Each file's content and its time of writing."""
    paths = sorted(path for path in folder.rglob("*") if path.is_file())
    return {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in paths}


def assert_same_days(one, other):
    names = sorted(path.name for path in one.iterdir())
    assert names == sorted(path.name for path in other.iterdir())
    assert (one / "today.html").read_bytes() == (other / "today.html").read_bytes()
    for name in names[:-1]:
        first, second = (armeo.load_result(folder / name) for folder in (one, other))
        assert (first.plant, first.plan_bound) == (second.plant, second.plan_bound), name
        pd.testing.assert_frame_equal(first.commitment, second.commitment)
        if first.operation is not None or second.operation is not None:
            pd.testing.assert_frame_equal(first.operation, second.operation, atol=1e-6)
