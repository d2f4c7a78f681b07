"""The Ryu app. It holds the solver, serves its clients' calls, and passes the switches' events on."""

import os
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from controller.algorithms import find_algorithm
from controller.algorithms.interface import AlgorithmError
from controller.openflow import framework
from controller.openflow.admission import Admission, ControlError
from controller.openflow.calls import SUBSCRIBE, Channel
from controller.openflow.config import CONFIG_VARIABLE, load_config
from controller.openflow.datapaths import Datapaths
from controller.openflow.framework import handler, hub, ofp_event, ofproto
from controller.planner import Planner

_Handler = Callable[["Mecast", Any], None]
_on: Callable[..., Callable[[_Handler], _Handler]] = handler.set_ev_cls


class Mecast(framework.App):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._config = config = load_config(Path(os.environ[CONFIG_VARIABLE]))
        self._datapaths = Datapaths(config, self._tell_subscribers)
        try:
            planner = Planner(config.network, find_algorithm(config.algorithm), config.options)
        except AlgorithmError as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(2)
        self._admission = Admission(planner, config.link_ports, self._datapaths, framework.beside_the_hub)
        self._one_call_at_a_time = hub.Semaphore()
        self._subscribers: list[Channel] = []

    def start(self) -> Any:
        super().start()
        return hub.spawn(_or_exit, self._listen)

    def _listen(self) -> None:
        listener, path = socket.socket(socket.AF_UNIX), self._config.socket
        if path.is_socket():
            path.unlink()
        listener.bind(str(path))
        path.chmod(0o600)
        listener.listen()
        while True:
            hub.spawn(_or_exit, self._serve, Channel(listener.accept()[0]))

    def _serve(self, client: Channel) -> None:
        with suppress(EOFError, ConnectionError):
            client.send(framework.framework_version())
            for method, args, kwargs in iter(client.receive, SUBSCRIBE):
                try:
                    with self._one_call_at_a_time:
                        client.send(method(self._admission, *args, **kwargs))
                except (AlgorithmError, ControlError) as error:
                    client.send(error)
                except LookupError as error:  # Changes are made on a copy, so the state is whole.
                    client.send(ControlError(f"{method.__name__}: {error} is unknown"))
            self._subscribers.append(client)

    def _tell_subscribers(self) -> None:
        for client in self._subscribers:
            with suppress(OSError):
                client.send(None)

    @_on(ofp_event.EventOFPStateChange, [handler.MAIN_DISPATCHER, handler.DEAD_DISPATCHER])
    def on_state(self, event: Any) -> None:
        if event.state == handler.MAIN_DISPATCHER:
            self._datapaths.on_connect(event.datapath)
        else:
            self._datapaths.on_disconnect(event.datapath)

    @_on(ofp_event.EventOFPBarrierReply, handler.MAIN_DISPATCHER)
    def on_barrier(self, event: Any) -> None:
        self._datapaths.on_barrier(event.msg.datapath, event.msg.xid)

    @_on(ofp_event.EventOFPErrorMsg, handler.MAIN_DISPATCHER)
    def on_error(self, event: Any) -> None:
        self._datapaths.on_error(event.msg.datapath, event.msg.type, event.msg.code)

    @_on(ofp_event.EventOFPPortStatus, handler.MAIN_DISPATCHER)
    def on_port(self, event: Any) -> None:
        self._datapaths.on_port(
            event.msg.datapath, event.msg.desc, deleted=event.msg.reason == ofproto.OFPPR_DELETE
        )


def _or_exit(work: Callable[..., None], *args: Any) -> None:
    """The hub would swallow a crash, so this ends the process."""
    try:
        work(*args)
    except BaseException:
        traceback.print_exc()
        os._exit(1)
