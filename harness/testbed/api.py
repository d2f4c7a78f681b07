"""The HTTP API. Its OpenAPI description is at /openapi.json."""

import os
import socket
import threading
from collections.abc import Callable
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Annotated, Any

import uvicorn
from fastapi import BackgroundTasks, FastAPI, Query, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse
from pydantic_core import ErrorDetails
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from controller import progress
from controller.openflow.sessions import Wish
from harness.common.errors import ConflictError, InputError, MecastError, NotFoundError, cause_of
from harness.results.live import Failure, Measurement, Node, Status, SwitchTables, Timing
from harness.results.schema import Change, InstanceResult
from harness.scenario import build_request
from harness.scenario.fields import NonNegative, Spec
from harness.scenario.mistakes import explain
from harness.scenario.spec import RequestSpec, Scenario
from harness.testbed.failures import named
from harness.testbed.folder import API, PRIVATE
from harness.testbed.prober import Prober
from harness.testbed.running import RunningTestbed
from harness.testbed.schema import FiguresBody, LinkBody, MeasureBody, MemberBody, NodeBody
from vnfs.interface import VnfError

MAX_BODY_BYTES = 32 << 20
_CODES = {NotFoundError: 404, ConflictError: 409, InputError: 422}


class _LimitBody:
    """Refuses a body past the limit as it comes, whatever length it declared."""

    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        total = 0

        async def counting() -> Message:
            nonlocal total
            message = await receive()
            total += len(message.get("body", b""))
            if total > MAX_BODY_BYTES:
                raise HTTPException(413, f"the body is larger than {MAX_BODY_BYTES >> 20} MiB")
            return message

        await self._app(scope, counting, send)


def _mistake(error: ErrorDetails) -> str:
    if error["type"] == "json_invalid":
        return f"the body is no JSON: {error.get('ctx', {}).get('error')}, at character {error['loc'][-1]}"
    path = error["loc"][1 : -1 if error["type"] in ("missing", "extra_forbidden") else None]
    place = ", ".join(f"item {step + 1}" if isinstance(step, int) else step for step in path)
    return f"{place or error['loc'][0]}: {explain(error, Spec)}"


def _failure(request: Request, error: Exception) -> JSONResponse:
    if isinstance(error, RequestValidationError):
        code, detail = 422, _mistake(error.errors()[0])
    elif isinstance(error, OSError):
        code, detail = 503, f"{request.method} {request.url.path} failed in the testbed: {cause_of(error)}"
    elif not isinstance(error, MecastError | VnfError):
        code, detail = 500, f"{request.method} {request.url.path} met a bug in mecast: {cause_of(error)}"
    else:
        code = next((code for kind, code in _CODES.items() if isinstance(error, kind)), 503)
        detail = str(error)
    return JSONResponse({"detail": detail.encode(errors="replace").decode()}, code)


def serve_api(
    testbed: RunningTestbed, folder: Path, owner: tuple[int, int], shut_down: Callable[[], None]
) -> threading.Thread:
    """The socket takes calls once this returns."""
    prober = cache(lambda: Prober(testbed.engine, testbed.emulation, folder / PRIVATE))
    if testbed.emulated:
        prober()
    api = create_api(testbed, prober, shut_down)
    listener = socket.socket(socket.AF_UNIX)
    listener.bind(str(folder / API))
    (folder / API).chmod(0o600)
    os.chown(folder / API, *owner)
    listener.listen()
    server = uvicorn.Server(uvicorn.Config(api, log_level="error", lifespan="off", timeout_keep_alive=10**6))
    thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
    thread.start()
    return thread


def create_api(
    testbed: RunningTestbed, prober: Callable[[], Prober], shut_down: Callable[[], None]
) -> FastAPI:
    failures: dict[int | str, dict[str, Any]] = {
        "4XX": {"model": Failure, "description": "Bad input; nothing has changed."},
        503: {"model": Failure, "description": "The testbed could not do it; nothing has changed."},
    }
    api = FastAPI(
        title="mecast testbed", version=version("mecast"), docs_url=None, redoc_url=None, responses=failures
    )
    api.add_middleware(_LimitBody)
    # Of these, Starlette raises only a plain Exception again, which logs its traceback.
    for kind in (MecastError, VnfError, OSError, RequestValidationError, Exception):
        api.add_exception_handler(kind, _failure)

    @api.get("/status")
    def status() -> Status:
        """The back ends, hosts, active and dropped requests, instances and failed links."""
        return testbed.status()

    @api.get("/progress")
    def how_far() -> dict[str, str | float] | None:
        """The `task` that another call is at, and the share of it that is `done`."""
        return reading._asdict() if (reading := progress.read()) else None

    @api.get("/scenario")
    def scenario() -> Scenario:
        """The scenario that the testbed started with, spelled out, with the links' present figures."""
        if testbed.emulated:
            return testbed.emulated.scenario()
        with testbed.engine.working():
            return testbed.engine.network.scenario()

    @api.post("/requests")
    def admit(requests: list[RequestSpec]) -> Change:
        """Plan the requests as one batch. Returns once the switches have confirmed the rules."""
        return testbed.admit(
            [build_request(each.model_dump(mode="json", exclude_none=True), scenario()) for each in requests]
        )

    @api.delete("/requests", status_code=204)
    def release(
        request_id: Annotated[str, Query(alias="id")], at_s: NonNegative | None = None, drain: bool = False
    ) -> None:
        """Remove a request's rules. Its instances stay for others to share.

        With `at_s`, the time on the clock of `arrival_s`, its data keeps its place in the timetable. With
        `drain`, its rules stay until a measurement has named it.
        """
        testbed.engine.release(request_id, at_s, drain=drain)

    @api.get("/instances")
    def instances(counters: bool = True) -> list[InstanceResult]:
        """The ledger, with each instance's counters."""
        ledger = testbed.engine.instances()
        return testbed.engine.with_counters(ledger) if counters else ledger

    @api.put("/links")
    def link(body: LinkBody) -> Change:
        """Take a link down or bring it up. Returns the requests that were planned again or dropped."""
        if not body.underlay:
            return testbed.failures.set_link(body.a, body.b, up=body.up, at_s=body.at_s)
        if not (underlay := testbed.emulation.network.underlay):
            raise InputError("this testbed has no underlay; set emulation.overlay")
        with testbed.engine.working():
            underlay.set_link(body.a, body.b, up=body.up)
        return Change(requests=())

    @api.patch("/links")
    def change_link(body: FiguresBody) -> Change:
        """Give a link another rate, latency or loss. Returns the requests that were on it."""
        if not body.figures:
            raise InputError("give the link a new bandwidth, propagation delay or loss")
        return testbed.failures.change_link(body, body.at_s)

    @api.put("/switches")
    def switch(body: NodeBody) -> Change:
        """Make a switch fail or return. Returns the requests whose plans changed."""
        return testbed.failures.set_switch(body.switch, up=body.up, at_s=body.at_s)

    @api.put("/cloudlets")
    def cloudlet(body: NodeBody) -> Change:
        """Make the cloudlet at a switch fail or return. Returns the requests whose plans changed."""
        return testbed.failures.set_cloudlet(body.switch, up=body.up, at_s=body.at_s)

    @api.put("/members")
    def member(body: MemberBody) -> Change:
        """Add a destination to an active request, or remove one. A refusal is a normal answer."""
        name = named("switch", body.switch, [each.id for each in scenario().topology.switches])
        return testbed.engine.change_members(Wish(body.request, name, body.member), body.at_s)

    @api.post("/measurements")
    def measure(body: MeasureBody) -> Measurement:
        """Send probes, and return once they have arrived."""
        return prober().measure(body)

    @api.post("/timings")
    def timings(repeats: Annotated[int, Query(ge=1, le=1000)] = 8) -> list[Timing]:
        """Send probes of several sizes for the active requests, each of which is one hop or one function."""
        return prober().time_sizes(repeats)

    @api.get("/capture", response_class=Response, responses={200: {"content": {"application/x-pcapng": {}}}})
    def capture() -> Response:
        """The frames that measurements with `pcap` have kept since the last call."""
        return Response(prober().take_capture(), media_type="application/x-pcapng")

    @api.get("/flows")
    def flows(switch: str) -> SwitchTables:
        """The flows and groups, read from the switch itself."""
        with testbed.engine.working():
            return testbed.emulation.switch_tables(switch)

    @api.get("/nodes")
    def node(name: str) -> Node:
        """Where a host, instance, switch or underlay node lives."""
        return testbed.emulation.node(name)

    @api.post("/shutdown", status_code=204)
    def shutdown(afterwards: BackgroundTasks) -> None:
        """End the testbed."""
        afterwards.add_task(shut_down)

    return api
