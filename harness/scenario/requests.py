"""The `requests` of a scenario: listed, in a CSV file, or drawn."""

from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from typing import Any

from controller.model import PACKET_BYTES
from harness.common.errors import InputError
from harness.scenario.checks import Unique, require_one_of, resolve, resolve_each
from harness.scenario.document import Document
from harness.scenario.forms import MAX_REQUESTS, DrawnRequests, RequestEntry, RequestNames
from harness.scenario.spec import RequestSpec, Scenario
from harness.scenario.tables import names_table, request_table
from topologies.draws import Stream, rounded
from topologies.errors import Mistakes
from topologies.limits import LARGEST
from topologies.names import Names
from topologies.wording import Notify, quoted

MAX_DESTINATIONS = 2_000_000

_SECOND_FUNCTION = "to apply it again, define a second function of the same kind"


def build_request(data: Mapping[str, Any], scenario: Scenario) -> RequestSpec:
    """One more request for `scenario`, checked like those in its file. Raises InputError."""
    part = Document.of(data, "request")
    switches = Names(switch.id for switch in scenario.topology.switches)
    request = _listed(part, switches, scenario.functions, "")
    if not request.id:
        raise part.error("'id' is missing; add it")
    if scenario.requests:
        _require_alike(part, request, scenario.requests[0])
    return request


def _require_alike(part: Document, request: RequestSpec, first: RequestSpec) -> None:
    if (request.rate_mbps is None) != (first.rate_mbps is None):
        kinds = ("a transfer", "a stream") if request.rate_mbps is None else ("a stream", "a transfer")
        raise part.error(
            f"this is {kinds[0]} and {quoted(first.id)} is {kinds[1]}, but a scenario holds one kind only, "
            "since a transfer takes a link whole; give all requests 'rate_mbps', or all 'size_mb'"
        )


def check_forms(part: Document) -> None:
    """What can be checked of the requests without the network and the functions."""
    with Mistakes(InputError) as mistakes:
        for entry in part.entries("requests") if isinstance(part.data, list) else ():
            with mistakes.gather():
                entry.validate(RequestEntry)
        if is_drawn(part) and "source" not in part.data:
            part.validate(DrawnRequests)


def is_drawn(part: Document) -> bool:
    return isinstance(part.data, dict) and not names_table(part)


def build_requests(
    part: Document,
    switches: Collection[str],
    functions: Collection[str],
    seed: int,
    notify: Notify,
    *,
    cloudlets: bool,
) -> tuple[RequestSpec, ...]:
    """Without `cloudlets`, drawn requests are plain multicast unless the scenario asks for chains."""
    if is_drawn(part) and "source" not in part.data:
        form = part.validate(DrawnRequests)
        if "chain_length" not in form.model_fields_set and form.chain is None:
            low, high = (min(end, len(functions) if cloudlets else 0) for end in form.chain_length)
            form = form.model_copy(update={"chain_length": (low, high)})
        if form.chain is not None:
            chain = resolve_each(part.at("chain"), "function", form.chain, functions, _SECOND_FUNCTION)
            form = form.model_copy(update={"chain": chain})
        _check_ranges(part, form, switches, functions)
        return tuple(_drawn(form, list(switches), list(functions), seed))
    if names_table(part):
        part = request_table(part, switches, functions, notify)
    elif isinstance(part.data, int | float):
        raise part.error(f"to draw requests, write {{count: {quoted(part.data)}}}")
    entries = part.entries("requests")
    if len(entries) > MAX_REQUESTS:
        raise part.error(f"more requests than the limit of {MAX_REQUESTS:,}")
    requests = []
    seen, groups = Unique("give each request its own"), Unique("give each request its own")
    with Mistakes(InputError) as mistakes:
        for number, entry in enumerate(entries, 1):
            with mistakes.gather():
                requests.append(request := _listed(entry, switches, functions, f"r{number}"))
                seen.add(request.id, entry.at("id"), f"the id {quoted(request.id)}")
                if request.group:
                    groups.add(request.group, entry.at("group"), f"the group {request.group}")
                _require_alike(entry, request, requests[0])
    return tuple(requests)


def _listed(part: Document, switches: Collection[str], functions: Collection[str], name: str) -> RequestSpec:
    with Mistakes(InputError) as mistakes:
        try:
            entry = part.validate(RequestEntry)
        except InputError as error:
            mistakes.add(str(error))
            with suppress(InputError):  # Its names may be wrong as well.
                _names(part, part.validate(RequestNames), switches, functions, mistakes)
            raise
        names = _names(part, entry, switches, functions, mistakes)
        if entry.expect_drop and not entry.chain:
            raise part.at("expect_drop").error("only a function can drop the probes; add one to 'chain'")
        if entry.duration_s is not None and entry.arrival_s + entry.duration_s == entry.arrival_s:
            raise part.at("duration_s").error("too short to tell the departure from the arrival; raise it")
    fields: dict[str, Any] = vars(entry) | names | {"id": entry.id or name}
    return RequestSpec.model_construct(**fields)


def _names(
    part: Document,
    entry: RequestEntry | RequestNames,
    switches: Collection[str],
    functions: Collection[str],
    mistakes: Mistakes,
) -> dict[str, Any]:
    """A request's switches and functions, as the scenario spells them."""
    names: dict[str, Any] = {}
    with mistakes.gather():
        names["source"] = resolve(part.at("source"), "switch", entry.source, switches)
    with mistakes.gather():
        if not (entry.destinations or entry.open):
            raise part.at("destinations").error("name at least one switch")
        names["destinations"] = resolve_each(
            part.at("destinations"), "switch", entry.destinations, switches, "name it once"
        )
    with mistakes.gather():
        names["chain"] = resolve_each(part.at("chain"), "function", entry.chain, functions, _SECOND_FUNCTION)
    return names


def _check_ranges(
    part: Document, form: DrawnRequests, switches: Collection[str], functions: Collection[str]
) -> None:
    require_one_of(part, form, "destinations", "destination_ratio")
    require_one_of(part, form, "size_mb", "rate_mbps")
    if form.packet_bytes and not form.rate_mbps:
        raise part.at("packet_bytes").error("only streams have this; remove it, or add 'rate_mbps'")
    if form.chain is not None:
        require_one_of(part, form, "chain", "chain_length")
    elif form.chain_length[1] > len(functions):
        raise part.at("chain_length").error(
            f"a chain holds no function twice, so it can be at most {len(functions)} long; "
            "lower this or define more functions"
        )
    if len(switches) < 2:
        raise part.error("drawn requests need a network of at least two switches")
    if form.destinations and form.destinations[1] >= len(switches):
        raise part.at("destinations").error(f"at most {len(switches) - 1}, the switches besides the source")
    mean = (
        sum(form.destinations) / 2 if form.destinations else sum(form.destination_ratio) * len(switches) / 4
    )
    if form.count * mean > MAX_DESTINATIONS:
        raise part.at("count").error(
            f"about {form.count * mean:,.0f} destinations in all, over the limit of {MAX_DESTINATIONS:,}; "
            "lower 'count' or set 'destinations'"
        )


def _drawn(
    form: DrawnRequests, switches: list[str], functions: list[str], seed: int
) -> Iterator[RequestSpec]:
    """Each request has streams of its own, so that neither the count nor one range moves another draw."""
    arrival_s = 0.0
    for number in range(1, form.count + 1):
        figures, places, chains = (
            Stream(seed, "request", str(number), key) for key in ("", "places", "chain")
        )
        amount = figures.uniform(*form.rate_mbps or form.size_mb)
        max_delay_s = figures.uniform(*form.max_delay_s or (0, 0))
        most = int(rounded(figures.uniform(*form.destination_ratio) * len(switches), 9))
        fan_out = figures.integer(*form.destinations or (1, min(max(1, most), len(switches) - 1)))
        length = figures.integer(*form.chain_length)
        gap_s = figures.exponential(1 / form.arrivals_per_s if form.arrivals_per_s else 0)
        duration_s = max(1e-6, rounded(figures.exponential(form.mean_duration_s or 0)))
        arrival_s = min(LARGEST, round(arrival_s + gap_s, 6))
        data: dict[str, Any] = {"size_mb": amount}
        if form.rate_mbps:
            packet_bytes = figures.integer(*form.packet_bytes or (PACKET_BYTES, PACKET_BYTES))
            data = {"rate_mbps": amount, "packet_bytes": packet_bytes}
        source, *destinations = places.sample(switches, 1 + fan_out)
        yield RequestSpec(
            id=f"r{number}",
            source=source,
            destinations=tuple(destinations),
            **data,
            chain=tuple(chains.sample(functions, length)) if form.chain is None else form.chain,
            max_delay_s=max_delay_s if form.max_delay_s else None,
            arrival_s=arrival_s,
            duration_s=max(duration_s, rounded(arrival_s * 1e-12)) if form.mean_duration_s else None,
        )
