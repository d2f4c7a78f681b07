"""Writing a scenario with everything spelled out."""

from typing import Any

import yaml

from harness.scenario.spec import Scenario
from topologies.text import tidy
from topologies.yamltree import NUMBER

_ONE_PER_LINE = (
    "switches",
    "links",
    "instances",
    "requests",
    "link_events",
    "node_events",
    "member_events",
    "actual_links",
)


class _Row(dict[str, Any]):
    """A mapping that is written on one line."""


def dump_scenario(scenario: Scenario) -> str:
    """YAML that loads as `scenario` again, without a draw, a download or another file."""

    class Dumper(getattr(yaml, "CSafeDumper", yaml.SafeDumper)):  # type: ignore[misc]
        def ignore_aliases(self, data: Any) -> bool:
            return True

    Dumper.add_implicit_resolver("tag:yaml.org,2002:float", NUMBER, list("+-.0123456789"))
    Dumper.add_representer(_Row, lambda d, row: d.represent_mapping("tag:yaml.org,2002:map", row, True))
    data = scenario.model_dump(mode="json", exclude_none=True, exclude={"requests"})
    data["requests"] = [
        request.model_dump(mode="json", exclude_defaults=True) for request in scenario.requests
    ]
    emulation = data["emulation"]
    for holder in (data, data["topology"], emulation, emulation.get("calibration", {}), *data["cloudlets"]):
        for key in holder.keys() & _ONE_PER_LINE:
            if isinstance(holder[key], list):
                holder[key] = [_Row(entry) for entry in holder[key]]
    ordered = {key: data[key] for key in Scenario.model_fields if key in data}
    style: dict[str, Any] = {"Dumper": Dumper, "sort_keys": False, "default_flow_style": None, "width": 10**9}
    text: str = yaml.dump(ordered, allow_unicode=True, **style)
    return text if tidy(text) == text else yaml.dump(ordered, **style)  # Escapes survive the reading.
