"""The JSON Schema of plant files. `python -m armeo.plant.json_schema` rewrites the published copy."""

import json
import math
from dataclasses import is_dataclass
from pathlib import Path
from typing import Any

from pydantic.json_schema import GenerateJsonSchema

from armeo.plant.schema import PlantFile

SCHEMA_FILE = Path(__file__).with_name("plant.schema.json")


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


if __name__ == "__main__":
    SCHEMA_FILE.write_text(json.dumps(plant_schema(), indent=2, ensure_ascii=False) + "\n", encoding="utf-8")
