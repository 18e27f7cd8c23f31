"""The registry of the kinds of device: a layout has one heading for each."""

from dataclasses import dataclass, fields
from typing import Annotated, Any, TypeVar

from armeo.devices.base import Device
from armeo.devices.batch import Batch, BatchDevice
from armeo.devices.converter.device import ConverterDevice
from armeo.devices.converter.keys import Converter
from armeo.devices.flexible_load import FlexibleLoad, FlexibleLoadDevice
from armeo.devices.input_port import Input, InputPort
from armeo.devices.output_port import Output, OutputPort
from armeo.devices.source import Source, SourceDevice
from armeo.devices.storage import Storage, StorageDevice
from armeo.keys.fields import MAY_BE_EMPTY, Name
from armeo.keys.mapping import Keys, key

Entry = TypeVar("Entry")
Section = Annotated[dict[Name, Entry], MAY_BE_EMPTY]


def _section(device: type[Device[Any]], description: str = "By name.") -> Any:
    return key(description, {}, device=device)


@dataclass(frozen=True)
class Layout(Keys):
    """One hub: inputs, then converters, then outputs."""

    inputs: Section[Input] = _section(InputPort, "By carrier.")
    converters: Section[Converter] = _section(ConverterDevice)
    storages: Section[Storage] = _section(StorageDevice)
    sources: Section[Source] = _section(SourceDevice)
    outputs: Section[Annotated[Output, MAY_BE_EMPTY]] = _section(OutputPort, "By carrier.")
    flexible_loads: Section[FlexibleLoad] = _section(FlexibleLoadDevice)
    batches: Section[Batch] = _section(BatchDevice)

    @property
    def output_carriers(self) -> list[str]:
        """Every carrier with an output port, whether or not `outputs` lists it."""
        supplied = [
            str(wire.carrier)
            for section in DEVICES
            for name, keys in getattr(self, section).items()
            for wire in keys.wiring(name, keys)
            if wire.side == "output" and wire.role != "takes"
        ]
        return list(dict.fromkeys([*self.outputs, *supplied]))


DEVICES: dict[str, type[Device[Any]]] = {field.name: field.metadata["device"] for field in fields(Layout)}
BALANCE = {(device.kind, flow): sign for device in DEVICES.values() for flow, sign in device.balance.items()}
"""The sign in its port's balance of each kind and quantity of a schedule that has one: +1 feeds the port."""
