"""`run` reads no later value of a driver, and of a price only those that are published."""

import numpy as np
import pandas as pd

from tests.routine.works import STAMPS, Works, assert_same_days, at

NOON, NOW, PUBLISHED = at("2024-03-26 12:00"), at("2024-03-26 12:10"), at("2024-03-27 06:00")


def test_changing_or_deleting_later_drivers_and_prices_changes_nothing(tmp_path):
    works, draws = Works(tmp_path, 6, notice=0), np.random.default_rng(1).uniform(size=(3, len(STAMPS)))
    celsius, price = pd.Series(14 * draws[0], STAMPS), pd.Series(1 + draws[1], STAMPS)
    works.meter["heat"] += 3 * (7 - celsius)

    def column(name):
        return {"file": f"{name}.parquet", "column": name}

    def write(name, series):
        series.rename(name).rename_axis("time").reset_index().to_parquet(tmp_path / f"{name}.parquet")

    site = works.keys["layouts"]["site"]
    site["inputs"]["gas"] = {"price": column("price") | {"forecast": "history", "published_hours": 18}}
    site["outputs"]["heat"]["load"]["drivers"] = {
        "temperature": column("read") | {"forecast": column("said")}
    }
    write("said", celsius + draws[2])

    def call(name, spoil, read_until=NOON, published_until=PUBLISHED):
        write("read", spoil(celsius, read_until))
        write("price", spoil(price, published_until))
        return works.call(NOW, tmp_path / name, until=STAMPS[-1], method="deterministic")

    def changed(series, since):
        return series.mask(series.index >= since, series / 2)

    rows = call("deleted", lambda series, since: series[series.index < since])
    pd.testing.assert_frame_equal(call("changed", changed), rows)
    assert_same_days(tmp_path / "deleted", tmp_path / "changed")

    # An hour earlier, each is seen in tomorrow's plan.
    call("days", changed, at("2024-03-26 11:00"), at("2024-03-27 05:00"))
    seen = works.day("2024-03-27").plant.layouts["site"]
    works.days = tmp_path / "changed"
    unseen = works.day("2024-03-27").plant.layouts["site"]
    assert seen.outputs["heat"].load != unseen.outputs["heat"].load
    assert seen.inputs["gas"].price[0] < unseen.inputs["gas"].price[0]
