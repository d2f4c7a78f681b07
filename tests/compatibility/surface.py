"""Everything that programs may rely on, one line each. `python -m tests.compatibility.surface` adds new lines
to promised.txt; it never removes one."""

import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import typer

from controller.algorithms import ALGORITHMS
from harness.cli import app
from harness.results.schema import Results
from harness.scenario import Scenario, shipped_scenarios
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


def surface():
    routes = create_api(None, None, None).openapi()["paths"]
    targets = re.search(r"^\.PHONY:(.*)", (CHECKOUT / "Makefile").read_text(), re.MULTILINE)[1].split()
    return {
        *commands(),
        *python_names(),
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
