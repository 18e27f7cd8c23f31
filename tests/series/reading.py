"""Read one column as the price of a minimal plant, since a price may take any sign."""

import re
from datetime import datetime, timedelta

import pytest
import yaml

from armeo import load_plant
from armeo.core.errors import InputError


def plant_with_price(price, time, **top):
    layout = {
        "inputs": {"power": {"price": price}},
        "converters": {"line": {"input": "power", "outputs": {"power": 1}, "max": 1}},
        "outputs": {"power": {"load": 1, "shed_cost": 1}},
    }
    return load_plant({"format": 1, "time": time, "layouts": {"site": layout}, **top})


def price_of(series, time):
    return list(plant_with_price(series, time).layouts["site"].inputs["power"].price)


def follow_advice(series, time):
    """The values, once the first setting that each refusal spells out is pasted into the plant."""
    for _ in range(3):
        try:
            return price_of(series, time)
        except InputError as error:
            if not (advice := re.search(r"`(\w+: [^`]+)`( under `time`)?", str(error))):
                raise
            setting = yaml.safe_load(advice[1])
            series, time = (series, time | setting) if advice[2] else (series | setting, time)
    return price_of(series, time)


def read(file, steps, begin=None, step_hours=1, zone=None, column="load", **keys):
    time = {"steps": steps, "step_hours": step_hours, "start": begin, "timezone": zone}
    return price_of({"file": file, "column": column, **keys}, time)


def refusal(*args, **keys):
    with pytest.raises(InputError) as caught:
        read(*args, **keys)
    return str(caught.value)


def times(first, count, minutes=60):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * row) for row in range(count)]


def counting(stamps, header="time,load"):
    """A table whose rows hold 0, 1, 2 and so on."""
    return "\n".join([header, *(f"{stamp},{row}" for row, stamp in enumerate(stamps))]) + "\n"
