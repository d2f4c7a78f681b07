"""Everything that programs may rely on, one line each. `python -m tests.compatibility.surface` adds new lines
to promised.txt; it never removes one."""

import importlib
import inspect
import json
import pkgutil
import re
from pathlib import Path

import typer

from controller.algorithms import ALGORITHMS
from harness.cli import app
from harness.compare.comparison import Comparison
from harness.results.common import PlanFigures
from harness.results.schema import Results
from harness.scenario import Scenario, shipped_scenarios
from harness.scenario.schema import json_schema
from harness.sweep import spec
from harness.sweep.metrics import METRICS
from harness.sweep.store import CellResult, Manifest
from harness.testbed.api import create_api
from tests.support import CHECKOUT
from vnfs import KINDS

PROMISED = Path(__file__).with_name("promised.txt")


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield f"mecast {name}"
        for parameter in command.params:
            yield from (f"mecast {name} {flag}" for flag in parameter.opts if flag.startswith("-"))


def arguments(name, function):
    """A positional argument is promised with its position."""
    parameters = [each for each in inspect.signature(function).parameters.values() if each.name != "self"]
    for position, parameter in enumerate(parameters):
        where = "" if parameter.kind is parameter.KEYWORD_ONLY else f"{position}: "
        yield f"python {name}({where}{parameter.name})"


def python_names():
    for root in ("controller", "harness", "topologies", "vnfs"):
        package = importlib.import_module(root)
        inner = [each.name for each in pkgutil.walk_packages(package.__path__, f"{root}.") if each.ispkg]
        for module in map(importlib.import_module, [root, *inner]):
            for short in getattr(module, "__all__", ()):
                name, value = f"{module.__name__}.{short}", getattr(module, short)
                yield f"python {name}"
                if inspect.isfunction(value):
                    yield from arguments(name, value)
                for member, inside in vars(value).items() if inspect.isclass(value) else ():
                    function = getattr(inside, "__func__", inside)
                    public = member == "__init__" or not member.startswith(("_", "model_"))
                    if public and inspect.isfunction(function):
                        yield f"python {name}.{member}"
                        yield from arguments(f"{name}.{member}", function)


def keys(what, schema):
    for name, definition in [(schema["title"], schema), *schema.get("$defs", {}).items()]:
        yield from (f"{what} {name}.{key}" for key in definition.get("properties", ()))


def typed(path, schema, definitions):
    """The keys of a file by their dotted path, and the words that a key may be set to."""
    schema = definitions[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    words = [schema["const"]] if "const" in schema else schema.get("enum", ())
    yield from (f"{path} = {word}" for word in words if word is not None)
    for key, inner in schema.get("properties", {}).items():
        yield f"{path}.{key}"
        yield from typed(f"{path}.{key}", inner, definitions)
    for inner in [*schema.get("anyOf", ()), *filter(None, [schema.get("items")])]:
        yield from typed(path, inner, definitions)
    if isinstance(any_name := schema.get("additionalProperties"), dict):
        yield from typed(f"{path}.*", any_name, definitions)


def files():
    """What people type in scenarios and sweeps, and what a sweep stores."""
    scenario = json.loads(json_schema())
    del scenario["properties"]["functions"]["anyOf"][0]["properties"]  # The same keys again, for each kind.
    models = {
        "sweep": spec._File,
        "sweep.axes.*": spec._Axis,
        "stored sweep": Manifest,
        "stored cell": CellResult,
        "comparison": Comparison,
        **{f"config {name}": kind.config_type for name, kind in KINDS.items()},
    }
    schemas = {"scenario": scenario} | {name: model.model_json_schema() for name, model in models.items()}
    for name, schema in schemas.items():
        yield from (f"key {line}" for line in typed(name, schema, schema.get("$defs", {})))
    yield from (f"key stored cell.admitted.*[{n}] {name}" for n, name in enumerate(PlanFigures._fields))
    yield from (f"metric {name}" for name in METRICS)
    yield from (f"shipped sweep {name}" for name in spec.shipped_sweeps())


def surface():
    routes = create_api(None, None, None).openapi()["paths"]
    targets = re.search(r"^\.PHONY:(.*)", (CHECKOUT / "Makefile").read_text(), re.MULTILINE)[1].split()
    return {
        *commands(),
        *python_names(),
        *files(),
        *(f"make {target}" for target in targets),
        *(f"route {method.upper()} {path}" for path, methods in routes.items() for method in methods),
        *(f"algorithm {name}" for name in ALGORITHMS),
        *(f"shipped {name}" for name in shipped_scenarios()),
        *(
            f"kind {name} {key}".strip()
            for name, kind in KINDS.items()
            for key in ("", *kind.config_type.model_fields)
        ),
        *keys("scenario", Scenario.model_json_schema()),
        *keys("results", Results.model_json_schema()),
    }


if __name__ == "__main__":
    before = PROMISED.read_text().splitlines() if PROMISED.exists() else []
    PROMISED.write_text("".join(f"{line}\n" for line in sorted(surface().union(before))))
