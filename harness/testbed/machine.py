"""What a sandbox needs of the machine."""

import os
import shutil
import site
import subprocess
import sys
from pathlib import Path

from harness.common.errors import MachineError

PROGRAMS = {
    "mnexec": "mininet",
    "ifconfig": "net-tools",
    "ovs-vswitchd": "openvswitch-switch",
    "ovs-vsctl": "openvswitch-switch",
    "nft": "nftables",
    "unshare": "util-linux",
    "nsenter": "util-linux",
    "setpriv": "util-linux",
    "setsid": "util-linux",
    "mount": "mount",
    "ip": "iproute2",
}
"""Each with the Debian package that has it."""
_CAPABILITIES = {"CAP_NET_ADMIN": 12, "CAP_NET_RAW": 13}
"""Each with its bit. CAP_SYS_ADMIN is needed too, and without it there is no sandbox to ask in."""


def search_path() -> str:
    """PATH with the administrator's folders, and without relative ones."""
    folders = [
        *os.environ.get("PATH", "").split(":"),
        "/usr/local/sbin",
        "/usr/sbin",
        "/sbin",
        "/usr/bin",
        "/bin",
    ]
    return ":".join(dict.fromkeys(folder for folder in folders if folder.startswith("/")))


def missing_packages() -> list[str]:
    return sorted(
        {package for name, package in PROGRAMS.items() if not shutil.which(name, path=search_path())}
    )


def require_programs() -> None:
    if sys.platform != "linux":
        raise MachineError("emulation needs Linux; `mecast solve` works anywhere")
    if missing := missing_packages():
        raise MachineError(f"emulation needs more programs: sudo apt-get install {' '.join(missing)}")


def require_capabilities() -> None:
    """For a process that runs as root."""
    fields = dict(line.split(":", 1) for line in Path("/proc/self/status").read_text().splitlines())
    if missing := [name for name, bit in _CAPABILITIES.items() if not int(fields["CapEff"], 16) >> bit & 1]:
        raise MachineError(f"root lacks {' and '.join(missing)} here; a container must be privileged")


def require_tun() -> None:
    try:
        os.close(os.open("/dev/net/tun", os.O_RDWR))
    except OSError as error:
        raise MachineError(
            f"the userspace datapath needs /dev/net/tun ({error.strerror}); run `sudo modprobe tun`, "
            "and start a container with --privileged"
        ) from None


def python_environment() -> list[str]:
    """The words that give a command this process's Python paths, whatever its directory."""
    paths = [str(Path(path).resolve()) for path in os.environ.get("PYTHONPATH", "").split(":") if path]
    if site.ENABLE_USER_SITE:
        paths.append(site.getusersitepackages())
    return ["/usr/bin/env", f"PATH={search_path()}", f"PYTHONPATH={':'.join(paths)}"]


def as_root() -> list[str]:
    """The words that make a command run as root, with this process's Python paths. May ask for a password."""
    environment = python_environment()
    if os.geteuid() == 0:
        return environment
    if not (sudo := shutil.which("sudo", path=search_path())):
        raise MachineError(
            "emulation needs root, and there is no sudo; run it as root, or use `mecast solve`"
        )
    if all(subprocess.call([sudo, *how], stderr=subprocess.DEVNULL) for how in (["-n", "true"], ["-v"])):
        raise MachineError(
            "emulation needs root, and sudo was refused; run `sudo -v` first, or use `mecast solve`"
        )
    # Root must leave no files of its own in the user's environment.
    return [sudo, "-n", *environment, "PYTHONDONTWRITEBYTECODE=1"]


def controller_python(controller: str) -> str:
    """The interpreter for the app. Ryu has an environment of its own."""
    if controller != "ryu":
        return sys.executable
    python = Path(os.environ.get("MECAST_RYU_PYTHON") or Path(sys.prefix).parent / ".venv-ryu/bin/python")
    if not python.exists():
        raise MachineError(f"there is no Ryu at {python}; build it with `make scenarios CONTROLLER=ryu`")
    return str(python.absolute())
