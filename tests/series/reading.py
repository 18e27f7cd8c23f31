"""Read one column as the price of a minimal plant, since a price may take any sign."""

from datetime import datetime, timedelta

import pytest

from armeo.core.errors import InputError
from armeo.plant.load import plant_from_mapping


def plant_with_price(price, time, **top):
    layout = {
        "inputs": {"power": {"price": price}},
        "converters": {"line": {"input": "power", "outputs": {"power": 1}, "max": 1}},
        "outputs": {"power": {"load": 1, "shed_cost": 1}},
    }
    return plant_from_mapping({"format": 1, "time": time, "layouts": {"site": layout}, **top})


def read(file, steps, begin=None, step_hours=1, zone=None, column="load", **keys):
    time = {"steps": steps, "step_hours": step_hours, "start": begin, "timezone": zone}
    plant = plant_with_price({"file": file, "column": column, **keys}, time)
    return list(plant.layouts["site"].inputs["power"].price)


def refusal(*args, **keys):
    with pytest.raises(InputError) as caught:
        read(*args, **keys)
    return str(caught.value)


def times(first, count, minutes=60):
    return [datetime.fromisoformat(first) + timedelta(minutes=minutes * row) for row in range(count)]


def counting(stamps, header="time,load"):
    """A table whose rows hold 0, 1, 2 and so on."""
    return "\n".join([header, *(f"{stamp},{row}" for row, stamp in enumerate(stamps))]) + "\n"
