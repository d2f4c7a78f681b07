"""The Ryu app. It holds the solver, serves the harness's calls, and passes the switches' events on."""

import os
import socket
import traceback
from collections.abc import Callable
from functools import partial
from typing import Any

from controller.algorithms import find_algorithm
from controller.algorithms.interface import AlgorithmError
from controller.openflow import framework
from controller.openflow.admission import Admission, ControlError
from controller.openflow.channel import DESCRIPTORS, Channel, Setup
from controller.openflow.fleet import Fleet
from controller.openflow.framework import handler, hub, ofp_event, ofproto
from controller.planner import Planner

_Handler = Callable[["Mecast", Any], None]
_on: Callable[..., Callable[[_Handler], _Handler]] = handler.set_ev_cls


class Mecast(framework.App):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._calls, events = (
            Channel(socket.socket(fileno=int(fd))) for fd in os.environ[DESCRIPTORS].split()
        )
        self._setup: Setup = self._calls.receive()
        self._fleet = Fleet(self._setup, lambda: events.send("link"))

    def start(self) -> Any:
        super().start()
        return hub.spawn(self._serve)

    def _serve(self) -> None:
        """Answer calls until the harness goes. The hub would swallow a crash, so this ends the process."""
        try:
            self._answer_calls()
        except EOFError:
            pass
        except BaseException:
            traceback.print_exc()
        os._exit(1)

    def _answer_calls(self) -> None:
        setup = self._setup
        try:
            planner = Planner(setup.network, find_algorithm(setup.algorithm), setup.options)
        except AlgorithmError as error:
            self._calls.send(error)
            self._calls.receive()
            return
        self._calls.send(framework.framework_version())
        targets = {"admission": Admission(planner, setup.link_ports, self._fleet), "fleet": self._fleet}
        while True:
            target, method, arguments = self._calls.receive()
            try:
                call = partial(getattr(targets[target], method), *arguments)
                self._calls.send(framework.beside_the_hub(call) if method in ("plan", "replan") else call())
            except (AlgorithmError, ControlError) as error:
                self._calls.send(error)

    @_on(ofp_event.EventOFPStateChange, [handler.MAIN_DISPATCHER, handler.DEAD_DISPATCHER])
    def on_state(self, event: Any) -> None:
        if event.state == handler.MAIN_DISPATCHER:
            self._fleet.on_connect(event.datapath)
        else:
            self._fleet.on_disconnect(event.datapath)

    @_on(ofp_event.EventOFPBarrierReply, handler.MAIN_DISPATCHER)
    def on_barrier(self, event: Any) -> None:
        self._fleet.on_barrier(event.msg.datapath, event.msg.xid)

    @_on(ofp_event.EventOFPErrorMsg, handler.MAIN_DISPATCHER)
    def on_error(self, event: Any) -> None:
        self._fleet.on_error(event.msg.datapath, event.msg.type, event.msg.code)

    @_on(ofp_event.EventOFPPortStatus, handler.MAIN_DISPATCHER)
    def on_port(self, event: Any) -> None:
        self._fleet.on_port(
            event.msg.datapath, event.msg.desc, deleted=event.msg.reason == ofproto.OFPPR_DELETE
        )
