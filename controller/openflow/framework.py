"""Ryu's modules: from Ryu itself under `ryu-manager`, otherwise from os-ken, its maintained continuation."""

import sys
from collections.abc import Callable
from importlib import import_module
from importlib.metadata import version
from typing import Any, TypeVar

_Result = TypeVar("_Result")

_PACKAGE = "ryu" if "ryu" in sys.modules else "os_ken"

app_manager: Any = import_module(f"{_PACKAGE}.base.app_manager")
settings: Any = import_module(f"{_PACKAGE}.cfg").CONF
handler: Any = import_module(f"{_PACKAGE}.controller.handler")
hub: Any = import_module(f"{_PACKAGE}.lib.hub")
ofp_event: Any = import_module(f"{_PACKAGE}.controller.ofp_event")
ofproto: Any = import_module(f"{_PACKAGE}.ofproto.ofproto_v1_3")
App: Any = app_manager.RyuApp if _PACKAGE == "ryu" else app_manager.OSKenApp


def library(name: str) -> Any:
    """A module of the framework's packet library."""
    return import_module(f"{_PACKAGE}.lib.packet.{name}")


def beside_the_hub(work: Callable[[], _Result]) -> _Result:
    """Do long work without starving the switches' connections, which share one thread under eventlet."""
    if getattr(hub, "HUB_TYPE", "native") != "eventlet":
        return work()
    pool: Any = import_module("eventlet.tpool")
    pool.QUIET = True
    result: _Result = pool.execute(work)
    return result


def framework_version() -> tuple[str, str]:
    """The name and version of the framework that is running."""
    name = _PACKAGE.replace("_", "-")
    return name, version(name)
