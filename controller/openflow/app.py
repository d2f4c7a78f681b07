"""The Ryu app. It holds the solver, serves its clients' calls, and passes the switches' events on."""

import gc
import os
import socket
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from controller import progress
from controller.algorithms import find_algorithm
from controller.algorithms.interface import AlgorithmError
from controller.openflow import framework
from controller.openflow.admission import Admission
from controller.openflow.calls import OWN, PROGRESS, SUBSCRIBE, Channel
from controller.openflow.config import CONFIG_VARIABLE, load_config
from controller.openflow.datapaths import Datapaths
from controller.openflow.framework import handler, hub, ofp_event, ofproto
from controller.openflow.querier import Querier
from controller.openflow.sessions import ControlError
from controller.replanner import Replanner

_TICK_S = 0.1
_ECHO_S, _ECHOES_MISSED = 1.0, 5

_Handler = Callable[["Mecast", Any], None]
_on: Callable[..., Callable[[_Handler], _Handler]] = handler.set_ev_cls


class Mecast(framework.App):  # type: ignore[misc]
    OFP_VERSIONS = (ofproto.OFP_VERSION,)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._config = config = load_config(Path(os.environ[CONFIG_VARIABLE]))
        self._datapaths = Datapaths(config, self._tell_subscribers)
        self._querier = Querier(config.igmp_query_s, self._datapaths.send_to_hosts, self._tell_subscribers)
        if config.shared:  # A switch that loses its power closes no connection.
            framework.settings.set_override("echo_request_interval", _ECHO_S)
            framework.settings.set_override("maximum_unreplied_echo_requests", _ECHOES_MISSED)
        try:
            planner = Replanner(config.network, find_algorithm(config.algorithm), config.options)
        except AlgorithmError as error:
            print(error, file=sys.stderr, flush=True)
            os._exit(2)
        self._admission = Admission(planner, config, self._datapaths, self._querier, framework.beside_the_hub)
        self._one_call_at_a_time = hub.Semaphore()
        self._subscribers: list[Channel] = []

    def start(self) -> Any:
        super().start()
        progress.watch()
        gc.freeze()  # A walk through all that was imported would stall the answer to a failure.
        hub.spawn(_or_exit, self._tick)
        return hub.spawn(_or_exit, self._listen)

    def _tick(self) -> None:
        while True:
            hub.sleep(_TICK_S)
            self._querier.tick()
            self._datapaths.tick()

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
        is_owner = False
        with suppress(EOFError, ConnectionError):
            client.send(framework.framework_version())
            for call in iter(client.receive, SUBSCRIBE):
                if call == OWN:
                    is_owner = True
                elif call == PROGRESS:
                    client.send(progress.read())
                else:
                    client.send(self._answer(*call))
            client.never_wait()
            self._subscribers.append(client)
        if is_owner:
            with self._one_call_at_a_time, suppress(ControlError):
                self._datapaths.withdraw()
            os._exit(0)

    def _answer(self, method: Callable[..., Any], args: Any, kwargs: Any) -> Any:
        try:
            with self._one_call_at_a_time:
                return method(self._admission, *args, **kwargs)
        except (AlgorithmError, ControlError) as error:
            return error
        except LookupError as error:  # Changes are made on a copy, so the state is whole.
            return ControlError(f"{method.__name__}: {error} is unknown")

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
        error = event.msg
        self._datapaths.on_error(error.datapath, error.type, error.code, error.xid, bytes(error.data))

    @_on(ofp_event.EventOFPHello, [handler.HANDSHAKE_DISPATCHER, handler.CONFIG_DISPATCHER])
    def on_hello(self, event: Any) -> None:
        hello = event.msg
        offered = [version for each in getattr(hello, "elements", ()) for version in each.versions]
        if ofproto.OFP_VERSION not in (offered or range(hello.version + 1)):
            self._datapaths.refuse(f"at {hello.datapath.address[0]}", "it does not offer OpenFlow 1.3")

    @_on(ofp_event.EventOFPFlowStatsReply, handler.MAIN_DISPATCHER)
    def on_flows(self, event: Any) -> None:
        if survey := self._datapaths.survey_of(event.msg.datapath):
            survey.on_flows(event.msg.body)

    @_on(ofp_event.EventOFPAggregateStatsReply, handler.MAIN_DISPATCHER)
    def on_flow_count(self, event: Any) -> None:
        self._datapaths.on_flow_count(event.msg.datapath, event.msg.xid, event.msg.body.flow_count)

    @_on(ofp_event.EventOFPGroupStatsReply, handler.MAIN_DISPATCHER)
    def on_groups(self, event: Any) -> None:
        if survey := self._datapaths.survey_of(event.msg.datapath):
            survey.on_groups(event.msg.body)

    @_on(ofp_event.EventOFPPacketIn, handler.MAIN_DISPATCHER)
    def on_frame(self, event: Any) -> None:
        frame = bytes(event.msg.data)
        if switch := self._datapaths.on_frame(event.msg.datapath, event.msg.match["in_port"], frame):
            self._querier.on_frame(switch, frame)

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
