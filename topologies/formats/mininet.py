"""A Mininet script with a `Topo` class. `mn --custom FILE --topo NAME,ARGUMENT` is FILE:NAME,ARGUMENT here.

Reading it means running it.
"""

import sys
import traceback
from contextlib import redirect_stdout, suppress
from pathlib import Path
from typing import Any

from topologies.builder import GraphBuilder
from topologies.errors import TopologyError
from topologies.formats.miniedit import MININET_UNITS
from topologies.names import Names
from topologies.wording import some, unknown


def read(text: str, builder: GraphBuilder) -> None:
    if not builder.options.allow_commands:
        raise builder.error(
            None,
            "reading a Mininet script runs it; if you trust it, add --allow-commands, "
            "or use the scenario that `mecast expand --allow-commands` spells out",
        )
    folder = str(Path(builder.file).absolute().parent)
    sys.path.append(folder)  # Last, so that it hides no module of ours.
    try:
        with redirect_stdout(sys.stderr):
            topo = _build(text, builder)
            nodes = [
                (str(name), topo.isSwitch(name), topo.nodeInfo(name).get("label")) for name in topo.nodes()
            ]
            links = [(str(a), str(b), dict(info)) for a, b, info in topo.links(withInfo=True)]
    except TopologyError:
        raise
    except (Exception, SystemExit) as error:
        lines = [f.lineno for f in traceback.extract_tb(error.__traceback__) if f.filename == builder.file]
        line = lines[-1] if lines else getattr(error, "lineno", None)
        raise builder.error(
            line, f"the script fails: {type(error).__name__}: {' '.join(str(error).split())}"
        ) from None
    finally:
        with suppress(ValueError):
            sys.path.remove(folder)
    builder.units = MININET_UNITS
    builder.hosts = {name for name, is_switch, _ in nodes if not is_switch}
    for name, _, label in nodes:
        builder.add_node(name, None, {"label": label})
    for a, b, info in links:
        builder.add_link(
            a, b, None, {str(key): value for key, value in info.items() if key not in ("node1", "node2")}
        )


def _build(text: str, builder: GraphBuilder) -> Any:
    from mininet.topo import Topo
    from mininet.util import splitArgs

    scope: dict[str, Any] = {"__name__": "mecast_topology", "__file__": builder.file}
    exec(compile(text, builder.file, "exec"), scope)
    classes = {
        name: value
        for name, value in scope.items()
        if isinstance(value, type) and issubclass(value, Topo) and value.__module__ == scope["__name__"]
    }
    offered = scope.get("topos") or classes
    name, arguments, keywords = splitArgs(builder.options.entry)
    if not offered:
        raise builder.error(
            None, "found no Topo class; move the addSwitch and addLink calls into one's build()"
        )
    if not name and len(offered) > 1:
        raise builder.error(None, f"has the topologies {some(list(offered))}; name one after a colon")
    makers = classes | offered
    if not (found := Names(makers).match(name) if name else next(iter(offered))):
        raise builder.error(None, unknown("topology", name, makers))
    return makers[found](*arguments, **keywords)
