"""One run's requests and deliveries as CSV. Each key of results.json that holds one value is a column."""

from collections.abc import Iterator
from types import NoneType, UnionType
from typing import get_args

from harness.common.spreadsheets import csv_text
from harness.results.schema import Delivery, Record, RequestResult, Results
from harness.results.summary import decisions
from harness.scenario.spec import Scenario


def _columns(record: type[Record]) -> list[str]:
    kinds = ((name, field.annotation) for name, field in record.model_fields.items())
    return [
        name
        for name, kind in kinds
        if name != "id" and {*(get_args(kind) if isinstance(kind, UnionType) else [kind])} <= _PLAIN
    ]


_PLAIN = {str, int, float, bool, NoneType}
_OF_REQUESTS, _OF_DELIVERIES = _columns(RequestResult), _columns(Delivery)


def _decisions(results: Results) -> Iterator[tuple[int, RequestResult]]:
    """Each with its number: 0 for a request's first, then one more after each event that changed its plan."""
    for request in results.requests:
        yield from enumerate(decisions([request]))


def requests_csv(scenario: Scenario, results: Results) -> str:
    specs = {spec.id: spec for spec in scenario.requests}

    def row(replan: int, plan: RequestResult) -> list[object]:
        spec = specs[plan.id]
        members = [each.destination for each in plan.deliveries] if plan.admitted else spec.destinations
        asked = spec.source, ";".join(members), ";".join(spec.chain)
        return [plan.id, replan, *asked, *(getattr(plan, column) for column in _OF_REQUESTS), len(plan.hops)]

    header = ["request", "replan", "source", "destinations", "chain", *_OF_REQUESTS, "hops"]
    return csv_text(header, (row(*each) for each in _decisions(results)))


def deliveries_csv(results: Results) -> str:
    rows = (
        [plan.id, replan, *(getattr(delivery, column) for column in _OF_DELIVERIES)]
        for replan, plan in _decisions(results)
        for delivery in plan.deliveries
    )
    return csv_text(["request", "replan", *_OF_DELIVERIES], rows)
