"""A small plant file to make one change in."""

import pytest

from armeo.core.errors import InputError
from armeo.plant.load import load_plant

PLANT = """\
format: 1
name: Works
time: {steps: 2}
layouts:
  site:
    inputs:
      gas: {price: [3, 4], max: 30}
    converters:
      boiler:
        input: gas
        outputs: {heat: 0.9}
        max: 20
    storages:
      tank:
        carrier: heat
        energy: {max: 10, initial: 5}
        charge: {max: 2}
        discharge: {max: 2}
    outputs:
      heat: {load: 6, shed_cost: 100}
"""
OFFICE = """\
  office:
    inputs:
      heat: {from: site}
    converters:
      exchanger: {input: heat, outputs: {heat: 0.5}, max: 5}
    outputs:
      heat: {load: 1, shed_cost: 50}
"""
MILL = """\
  mill:
    inputs:
      power:
        price: 2
        low: 1
        high: [3, 4]
        fee: 1
        demand_charge: {price: 5, peak_so_far: 1}
        nomination: {short_fee: 1, long_fee: [1, 2]}
    converters:
      pump: {input: power, outputs: {steam: [2, 3]}, max: 9, ramp: 2, initial_input: 1}
      engine:
        input: power
        points:
          - {input: 4, outputs: {steam: 2}}
          - {input: 7, outputs: {steam: 5}}
          - {input: 10, outputs: {steam: 8}}
        ramp: {up: 3, start: 5}
    storages:
      drum:
        carrier: steam
        energy: {max: 10, min: 1, initial: 5, final: {min: 6}}
        charge: {max: 2}
        discharge: {max: 1}
    flexible_loads:
      wash: {carrier: steam, energy: 3, max: [0, 3]}
    batches:
      kiln: {loads: {steam: [4, 2]}, earliest: 1}
    outputs:
      steam: {load: 7, shed_cost: 99, must_serve: true}
"""


def edited(*changes, text=PLANT):
    for old, new in zip(changes[::2], changes[1::2], strict=True):
        assert old in text
        text = text.replace(old, new)
    return text


def load(folder, content):
    path = folder / "plant.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return load_plant(path)


def refusal(folder, content):
    with pytest.raises(InputError) as caught:
        load(folder, content)
    return caught.value
