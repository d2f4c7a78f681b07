"""The JSON Schema of scenario files in all their forms, for editors."""

import json
from typing import Any

from pydantic import BaseModel, ConfigDict, Field
from pydantic.json_schema import GenerateJsonSchema, JsonSchemaValue, models_json_schema
from pydantic_core import core_schema

from controller.algorithms import ALGORITHMS
from harness.scenario import forms
from harness.scenario.fields import Name
from harness.scenario.functions import kinds_with_defaults
from harness.scenario.spec import Scenario, SwitchSpec
from topologies.formats import FORMATS
from topologies.named import NETWORKS
from vnfs import KINDS


class _Listed(forms.ListedTopology):
    model_config = ConfigDict(title="ListedTopology")

    switches: list[Name | SwitchSpec] | None = None
    """By default, those that the links name."""


class _File(Scenario):
    """A network, its requests, and how to plan and emulate them."""

    model_config = ConfigDict(title="mecast scenario")

    address: str = Field("", alias="$schema")
    """Where an editor finds this schema."""
    encoding: str = ""
    """This file's own, if its bytes do not tell."""
    topology: (
        str
        | _Listed
        | forms.NamedTopology
        | forms.FileTopology
        | forms.RandomTopology
        | forms.WaxmanTopology
        | forms.TransitStubTopology
        | forms.TreeTopology
        | forms.FatTreeTopology
    )  # type: ignore[assignment]
    """A name, a file, a generator, or the links themselves."""
    functions: dict[str, forms.FunctionEntry | None] | list[str] | None = None  # type: ignore[assignment]
    """Functions by name, or a list of kinds. By default, the paper's five."""
    cloudlets: list[forms.CloudletEntry] | forms.DrawnCloudlets | forms.TableFile | str | None = None  # type: ignore[assignment]
    """A list, a CSV file, or how to draw them."""
    requests: list[forms.RequestEntry] | forms.DrawnRequests | forms.TableFile | str | None = None  # type: ignore[assignment]
    """A list, a CSV file, or how to draw them."""


class _Lenient(GenerateJsonSchema):
    """Like the loader, takes a number for a name, a figure with its unit, and one value for a list of one."""

    def str_schema(self, schema: core_schema.StringSchema) -> JsonSchemaValue:
        return super().str_schema(schema) | {"type": ["string", "number"]}

    def float_schema(self, schema: core_schema.FloatSchema) -> JsonSchemaValue:
        return super().float_schema(schema) | forms.WITH_UNIT

    def function_before_schema(self, schema: core_schema.BeforeValidatorFunctionSchema) -> JsonSchemaValue:
        plain = super().function_before_schema(schema)
        return {"anyOf": [plain, plain["items"]]} if "items" in plain else plain

    def field_title_should_be_set(self, schema: Any) -> bool:
        return False


def json_schema() -> str:
    """The text of scenarios/scenario.schema.json."""
    models: list[type[BaseModel]] = [_File, *(kind.config_type for kind in KINDS.values())]
    references, shared = models_json_schema([(m, "validation") for m in models], schema_generator=_Lenient)
    definitions = shared["$defs"]
    top = definitions.pop("_File")
    top["properties"]["algorithm"]["examples"] = list(ALGORITHMS)
    top["properties"]["topology"]["examples"] = list(NETWORKS)
    by_name, listed, _ = top["properties"]["functions"]["anyOf"]
    listed["items"] = {"enum": kinds_with_defaults()}
    definitions["FileTopology"]["properties"]["format"]["enum"] = [*FORMATS, None]
    definitions["EmulationSpec"]["properties"]["overlay"]["anyOf"].append({"type": "boolean"})
    function = definitions["FunctionEntry"]
    function["properties"]["kind"]["enum"] = [*KINDS, None]
    function["allOf"], by_name["properties"] = [], {}
    for name, kind in KINDS.items():
        settings = {"anyOf": [references[kind.config_type, "validation"], {"type": "null"}]}
        config = {"properties": {"config": settings}}
        function["allOf"].append(
            {"if": {"properties": {"kind": {"const": name}}, "required": ["kind"]}, "then": config}
        )
        by_name["properties"][name] = by_name["additionalProperties"] | {
            "if": {"required": ["kind"]},
            "else": config,
        }
    schema = {"$schema": _Lenient.schema_dialect, **top, "$defs": definitions}
    return json.dumps(schema, indent=1, ensure_ascii=False) + "\n"


if __name__ == "__main__":
    print(json_schema(), end="")
