"""What a network needs of the machine, checked before anything is built."""

import resource
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import psutil

from harness.common.errors import MachineError
from harness.dataplane.blueprint import Blueprint

_COMFORTABLE_DESCRIPTORS = 65_536


@dataclass(frozen=True)
class Needs:
    descriptors: int
    tasks: int
    memory_mb: int

    @classmethod
    def of(cls, blueprint: Blueprint) -> "Needs":
        """An estimate, with one new instance for each function of each request, as far as they could fit."""
        scenario, switches, daemons = blueprint.scenario, len(blueprint.numbers), len(blueprint.daemons)
        functions = scenario.functions
        sizes = [
            functions[name].mhz_per_mb * request.size_mb
            for request in scenario.requests
            for name in request.chain
        ]
        room, instances = sum(c.capacity_mhz for c in scenario.cloudlets), 0
        for size in sorted(sizes):
            room -= size
            instances += room >= 0
        instances += sum(len(cloudlet.instances) for cloudlet in scenario.cloudlets)
        holders = switches + daemons + instances + 10
        sockets = sum(len(request.destinations) + 1 for request in scenario.requests)
        return cls(
            descriptors=200 + holders + 2 * instances + daemons + sockets,
            tasks=50 + holders + instances + 8 * daemons + 3 * switches,
            memory_mb=400 + 3 * switches + 20 * daemons + 5 * instances,
        )


def require_resources(needs: Needs) -> None:
    """Set this process's descriptor limit, or raise MachineError with the number that is needed."""
    _, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    wanted = max(needs.descriptors, min(hard, _COMFORTABLE_DESCRIPTORS))
    with suppress(ValueError, OSError):
        resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, max(wanted, hard)))
    tasks = _room("/sys/fs/cgroup/pids.max", "/sys/fs/cgroup/pids.current")
    for what, needed, there, remedy in (
        (
            "open files",
            needs.descriptors,
            resource.getrlimit(resource.RLIMIT_NOFILE)[0],
            "raise `ulimit -Hn`",
        ),
        ("processes and threads", needs.tasks, tasks, "raise the container's pids limit"),
        ("MB of memory", needs.memory_mb, _free_memory_mb(), "free some, or give the machine more"),
    ):
        if there is not None and there < needed:
            raise MachineError(
                f"this network needs about {needed} {what}, and {there} are available; {remedy}"
            )


def _number(path: str) -> int | None:
    try:
        return int(Path(path).read_text())
    except (OSError, ValueError):  # absent, or "max"
        return None


def _room(limit_path: str, used_path: str) -> int | None:
    limit = _number(limit_path)
    return None if limit is None else limit - (_number(used_path) or 0)


def _free_memory_mb() -> int:
    available: int = psutil.virtual_memory().available >> 20
    container = _number("/sys/fs/cgroup/memory.max")
    return available if container is None else min(available, container >> 20)
