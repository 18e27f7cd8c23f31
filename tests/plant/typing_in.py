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
