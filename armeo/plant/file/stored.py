"""A resolved plant as a plant file that stands alone."""

import dataclasses
from typing import Any

import yaml

from armeo.core.version import PLANT_FORMAT
from armeo.plant.data import Plant

_ORDER = ("name", "units", "time", "co2_price", "layouts", "constraints", "budgets")


class _Name(str):
    """The user's text, always quoted so that no YAML reader takes it for anything else."""


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


_Dumper.add_representer(
    _Name, lambda dumper, name: dumper.represent_scalar("tag:yaml.org,2002:str", str(name), '"')
)


def plant_to_yaml(plant: Plant) -> str:
    """Format 1 with the series inline. It loads back equal, bit for bit."""
    keys = _as_keys(plant)
    ordered = {key: keys[key] for key in _ORDER if key in keys}
    text = yaml.dump(
        {"format": PLANT_FORMAT, **ordered},
        Dumper=_Dumper,
        sort_keys=False,
        allow_unicode=True,
        default_flow_style=None,
        width=110,
    )
    # Unescaped, these would be taken for spaces pasted from a web page.
    return text.replace("\xa0", "\\xA0").replace("\u202f", "\\u202F")


def _as_keys(value: Any, is_series: bool = True) -> Any:
    """A constant series is one number. The lists under a carrier's name keep their length."""
    if dataclasses.is_dataclass(value):
        return {
            field.metadata.get("alias", field.name): _as_keys(item)
            for field in dataclasses.fields(value)
            if field.compare and (item := getattr(value, field.name)) != _default(field)
        }
    if isinstance(value, dict):
        return {_Name(name): _as_keys(item, is_series=False) for name, item in value.items()}
    if isinstance(value, tuple):
        if value and (dataclasses.is_dataclass(value[0]) or isinstance(value[0], str)):
            return list(map(_as_keys, value))
        numbers = [float(number) for number in value]
        return numbers[0] if is_series and len({number.hex() for number in numbers}) == 1 else numbers
    if isinstance(value, str):
        return _Name(value)
    return float(value) if isinstance(value, float) else value


def _default(field: dataclasses.Field[Any]) -> Any:
    return field.default if field.default_factory is dataclasses.MISSING else field.default_factory()
