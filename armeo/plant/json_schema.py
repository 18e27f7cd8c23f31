"""The JSON Schema of plant files."""

import math
from dataclasses import is_dataclass
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from armeo.plant.schema import PlantFile


class _Generator(GenerateJsonSchema):
    def field_title_should_be_set(self, schema: Any) -> bool:
        return False

    def default_schema(self, schema: Any) -> Any:
        """Defaults that stand for "left out" are not values to offer."""
        if schema.get("default") in (None, math.inf, {}, ()) or is_dataclass(schema.get("default")):
            return self.generate_inner(schema["schema"])
        return super().default_schema(schema)


def plant_schema() -> dict[str, Any]:
    schema = PlantFile.model_json_schema(schema_generator=_Generator)
    definitions = schema["$defs"]
    definitions["Input"]["oneOf"] = [{"required": ["price"]}, {"required": ["from"]}]
    definitions["Converter"]["oneOf"] = [{"required": ["outputs", "max"]}, {"required": ["points"]}]
    definitions["Output"]["dependentRequired"] = {
        "load": ["shed_cost"],
        "shed_cost": ["load"],
        "vent_cost": ["load"],
    }
    return {"$schema": _Generator.schema_dialect, **schema, "title": "ARMEO plant file"}
