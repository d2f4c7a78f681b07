"""A private ovsdb-server and ovs-vswitchd in a namespace of their own, with a few bridges."""

import re
import tempfile
from collections.abc import Mapping, Sequence
from contextlib import suppress
from functools import cache
from pathlib import Path

from controller.openflow.rules import HOST_PORT
from harness.common.errors import RunError
from harness.dataplane.blueprint import Blueprint
from harness.dataplane.priority import Granted, Priority, set_priority
from harness.dataplane.sockets import ignore_outgoing, make_room
from harness.emulation.commands import run
from harness.emulation.kernel import packet_sockets_of
from harness.emulation.nodes import Namespace
from harness.emulation.watchdog import Watchdog

# The allocator would give the receive buffers back to the kernel after every poll of every port.
# It also keeps only 7 of a poll's 32 packet records at hand.
_ALLOCATOR = "GLIBC_TUNABLES=glibc.malloc.trim_threshold=67108864:glibc.malloc.tcache_count=64"
_DAEMON = ("--detach", "--pidfile", "--no-chdir", "--log-file", "-vsyslog:off", "-vconsole:err")


class SwitchDaemon:
    def __init__(
        self, namespace: Namespace, switches: Sequence[str], folder: Path, patience_s: float
    ) -> None:
        self.namespace, self.switches = namespace, switches
        self.environment = tuple(f"OVS_{kind}DIR={folder}" for kind in ("RUN", "LOG", "DB", "SYSCONF"))
        self._folder = folder
        self._timeout = f"--timeout={round(patience_s)}"

    def configure(self, blueprint: Blueprint, datapath: str, controller: str) -> None:
        """Start and fill the database. The bridges drop everything until `controller` gives them rules."""
        self._folder.mkdir()
        database = str(self._folder / "conf.db")
        Path(database).write_bytes(_empty_database(self._folder.parent))
        self._run("ovsdb-server", database, f"--remote=punix:{self._folder}/db.sock", *_DAEMON)
        commands = [
            "init",
            "set Open_vSwitch . other_config:n-handler-threads=1 other_config:n-revalidator-threads=1",
            "set Open_vSwitch . other_config:stats-update-interval=3600000",
            # Open vSwitch deletes the queue of each port that it opens, netem included, unless told not to.
            "--id=@keep create QoS type=linux-noop",
        ]
        for switch in self.switches:
            name, numbers = (
                f"s{blueprint.numbers[switch]}",
                (HOST_PORT, *blueprint.link_ports[switch].values()),
            )
            ports = {number: blueprint.port_name(switch, number) for number in numbers}
            commands += [
                # Some versions take an inactivity probe of 0, which means none, for the default of 5 s.
                f'--id=@{name} create Controller target="{controller}" '
                "connection_mode=out-of-band inactivity_probe=86400000 max_backoff=1000 "
                "controller_rate_limit=1000 controller_burst_limit=1000",
                f"add-br {name}",
                f"set Bridge {name} controller=@{name} fail_mode=secure",
                f"set Bridge {name} datapath_type={'system' if datapath == 'kernel' else 'netdev'}",
                f"set Bridge {name} other_config:datapath-id={blueprint.numbers[switch]:016x}",
                # 1.0 is what ovs-ofctl speaks unless told otherwise.
                f"set Bridge {name} protocols=OpenFlow10,OpenFlow13",
                *_add_ports(name, ports),
                *(f"set Port {port} qos=@keep" for port in ports.values()),
            ]
        self._vsctl("--no-wait", commands)

    def start(self) -> None:
        """Start the switch daemon, once its ports exist. It detaches when its bridges are up."""
        run(self.namespace.command(["ovs-vswitchd", *_DAEMON]), settings=[_ALLOCATOR, *self.environment])
        log = (self._folder / "ovs-vswitchd.log").read_text(errors="replace")
        if error := re.search(r"\|bridge\|WARN\|(could not .*)", log):
            raise RunError(f"Open vSwitch could not open a port: {error[1]}")

    def watch(self, watchdog: Watchdog) -> None:
        for program in ("ovs-vswitchd", "ovsdb-server"):
            watchdog.watch_daemon(f"{program} of switch {', '.join(self.switches)}", self._pid(program))

    def raise_priority(self) -> Granted:
        """The main thread forwards the userspace datapath's packets. The others take locks that it needs."""
        pid = self._pid("ovs-vswitchd")
        for thread in Path(f"/proc/{pid}/task").iterdir():
            with suppress(ProcessLookupError):
                set_priority(int(thread.name), Priority.HOUSEKEEPING)
        return set_priority(pid, Priority.FORWARDING)

    def widen_buffers(self) -> bool:
        """Without this, the userspace datapath loses a burst that comes while it is busy."""
        try:
            for listener in packet_sockets_of(self._pid("ovs-vswitchd")):
                make_room(listener)
                ignore_outgoing(listener)
        except OSError:
            return False
        return True

    def add_ports(self, ports: Mapping[str, Mapping[int, str]]) -> None:
        self._vsctl(
            self._timeout, [each for bridge, added in ports.items() for each in _add_ports(bridge, added)]
        )
        self.widen_buffers()

    def remove_ports(self, names: Sequence[str]) -> None:
        self._vsctl(self._timeout, [f"--if-exists del-port {name}" for name in names])

    def set_controller(self, bridge: str, target: str | None) -> None:
        """Without one, the bridge calls a socket that does not exist, and forgets its rules."""
        self._vsctl(self._timeout, [f'set Controller {bridge} target="{target or "unix:nobody"}"'])
        if target is None:
            for what in ("flows", "groups"):
                self._run("ovs-ofctl", self._timeout, "-OOpenFlow13", f"del-{what}", bridge)

    def purge_cache(self) -> None:
        """A barrier confirms the flow table; the datapath's cached flows may still be those of old rules."""
        self._run("ovs-appctl", self._timeout, "revalidator/purge")

    def dump(self, bridge: str, what: str) -> list[str]:
        """The bridge's `flows` or `groups`, as ovs-ofctl prints them."""
        lines = self._run("ovs-ofctl", self._timeout, "-OOpenFlow13", f"dump-{what}", bridge).splitlines()
        return [line.strip() for line in lines if line.startswith(" ")]

    def _pid(self, program: str) -> int:
        return int((self._folder / f"{program}.pid").read_text())

    def _vsctl(self, option: str, commands: Sequence[str]) -> str:
        """One transaction. Every name in it is generated, so none has a space."""
        words = [word for command in commands for word in ("--", *command.split())]
        # A port that cannot be opened shows only on stderr, where warnings of slowness must not.
        return self._run("ovs-vsctl", "-vconsole:err", option, *words, quiet=True)

    def _run(self, *argv: str, quiet: bool = False) -> str:
        """These programs use only Unix sockets, so they need not enter the namespace."""
        return run(argv, quiet=quiet, settings=self.environment)


@cache
def _empty_database(folder: Path) -> bytes:
    with tempfile.TemporaryDirectory(dir=folder) as scratch:
        run(["ovsdb-tool", "create", f"{scratch}/conf.db"])
        return Path(scratch, "conf.db").read_bytes()


def _add_ports(bridge: str, ports: Mapping[int, str]) -> list[str]:
    return [
        f"add-port {bridge} {name} -- set Interface {name} ofport_request={n}" for n, name in ports.items()
    ]
