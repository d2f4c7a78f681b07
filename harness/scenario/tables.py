"""Requests and cloudlets from CSV files and workbooks, as the lists that a scenario could hold itself."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

from harness.scenario.document import Document, as_input_error, local_path
from harness.scenario.forms import MAX_REQUESTS, TableFile
from topologies.cells import read_rows
from topologies.limits import MAX_SWITCHES
from topologies.names import Names, plain_key
from topologies.table import Columns, find_header, has_header, label_rows
from topologies.units import split_figure
from topologies.wording import Notify
from topologies.workbook import read_text_or_sheet
from topologies.yamltree import Mark, Marks

_REQUESTS = Columns(
    {
        "id": ("request", "request_id"),
        "source": ("src", "from"),
        "destinations": ("destination", "dst", "to"),
        "size_mb": (),
        "chain": ("functions",),
        "max_delay_s": (),
        "arrival_s": (),
        "duration_s": (),
        "port": (),
        "payload": (),
        "expect_drop": (),
    },
    required=("source", "destinations", "size_mb"),
    numeric=("size_mb", "max_delay_s", "arrival_s", "duration_s", "port"),
    example="id,source,destinations,size_mb,chain,max_delay_s",
    synonyms={
        "id": ("编号", "请求", "请求编号"),
        "source": ("source_node", "src_node", "source_switch", "源", "源节点", "起点"),
        "destinations": (
            "dest",
            "dests",
            "dst_node",
            "destination_nodes",
            "receivers",
            "目的",
            "目的节点",
            "终点",
        ),
        "size_mb": ("size", "data", "data_size", "traffic", "volume", "大小", "数据量", "流量"),
        "chain": ("sfc", "vnf", "vnfs", "function", "service_chain", "服务链", "功能链"),
        "max_delay_s": (
            "max_delay",
            "delay",
            "delay_bound",
            "deadline",
            "latency",
            "max_latency",
            "时延",
            "最大时延",
        ),
        "arrival_s": ("arrival", "arrival_time", "start", "start_time", "到达时间"),
        "duration_s": ("duration", "holding_time", "lifetime", "持续时间"),
    },
    lists=("destinations", "chain"),
    cues={
        "chain": ("chain", "function", "functions", "sfc", "vnf", "vnfs"),
        "max_delay_s": ("bound", "deadline", "delay", "latency"),
        "arrival_s": ("arrival", "start"),
        "duration_s": ("departure", "duration", "holding", "lifetime"),
    },
)
_STREAMS = replace(
    _REQUESTS,
    names={"rate_mbps": (), "packet_bytes": ()}
    | {k: v for k, v in _REQUESTS.names.items() if k != "size_mb"},
    required=("source", "destinations", "rate_mbps"),
    numeric=("rate_mbps", "packet_bytes", *_REQUESTS.numeric),
    synonyms={k: v for k, v in _REQUESTS.synonyms.items() if k != "size_mb"}
    | {
        "rate_mbps": ("rate", "bit_rate", "data_rate", "bandwidth", "bw", "速率", "码率", "带宽"),
        "packet_bytes": ("packet", "packet_size", "packet_length", "包长"),
    },
)
"""For a table that has rates and no sizes."""
_CLOUDLET_CUES = {"capacity_mhz": ("capacity", "cpu", "ghz"), "cost_per_mb": ("price",)}
_CLOUDLET_SYNONYMS = {
    "switch": ("site", "location", "交换机", "节点", "位置"),
    "capacity_mhz": ("capacity", "cpu", "容量", "计算能力"),
    "cost_per_mb": ("cost", "price", "成本"),
}
_BETWEEN_NAMES = re.compile(r"(->|[\s,;|>→，、；｜])")
_MOST_PIECES = 24
_SETUP, _INSTANCE = "setup_cost_", "instance_mhz_"

Rows = list[tuple[int, dict[str, Any]]]


def names_table(part: Document) -> bool:
    """Whether this part of a scenario is the path of a CSV file, or {file: path}."""
    return isinstance(part.data, str) or (isinstance(part.data, dict) and "file" in part.data)


def request_table(
    part: Document, switches: Collection[str], functions: Collection[str], notify: Notify
) -> Document:
    file, rows = _read(part, [_REQUESTS, _STREAMS], MAX_REQUESTS, notify)
    lists = (("destinations", Names(switches)), ("chain", Names(functions)))
    for _, row in rows:
        for key, known in lists:
            if key in row:
                row[key] = _split(row[key], known)
    return _document(file, rows)


def cloudlet_table(part: Document, functions: Collection[str], notify: Notify) -> Document:
    """Each function may have a column for its set-up cost, and one for the size of an existing instance."""
    figures = {
        prefix + name: (plain_key(prefix + name),) for prefix in (_SETUP, _INSTANCE) for name in functions
    }
    figures |= {"capacity_mhz": ("capacity",), "cost_per_mb": ("cost",)}
    columns = Columns(
        {"switch": ("node", "cloudlet")} | figures,
        required=("switch",),
        numeric=figures,
        example="switch,capacity_mhz,cost_per_mb",
        synonyms=_CLOUDLET_SYNONYMS | {_INSTANCE + name: (f"instance_{name}",) for name in functions},
        cues=_CLOUDLET_CUES,
    )
    file, rows = _read(part, [columns], MAX_SWITCHES, notify)
    for _, row in rows:
        row["setup_cost"] = {name: row.pop(_SETUP + name) for name in functions if _SETUP + name in row}
        sizes = {name: row.pop(_INSTANCE + name, "0") for name in functions}
        row["instances"] = [
            {"function": name, "capacity_mhz": mhz}
            for name, mhz in sizes.items()
            if (split_figure(mhz) or " ")[0] != "0"
        ]
    return _document(file, rows)


def _read(part: Document, kinds: list[Columns], max_rows: int, notify: Notify) -> tuple[str, Rows]:
    """The table is of the first kind whose header it has."""

    def kind_of(text: str) -> Columns | None:
        return next((columns for columns in kinds if has_header(text, columns)), None)

    form = TableFile(file=part.name()) if isinstance(part.data, str) else part.validate(TableFile)
    path = part.base / local_path(form.file)
    with as_input_error(part):
        text = read_text_or_sheet(path, form.encoding, form.sheet, lambda t: bool(kind_of(t)), notify)
    columns = kind_of(text) or kinds[0]
    with as_input_error():
        header = find_header(text, file := str(path), columns)
        body = read_rows(text, file, header.separator, max_rows, notify, header.line)
        return file, label_rows(header, body, file, columns, notify)


def _document(file: str, rows: Rows) -> Document:
    data = [row for _, row in rows]
    marks: Marks = {id(data): {index: Mark(line) for index, (line, _) in enumerate(rows)}}
    return Document(file, data, marks=marks)


def _split(cell: str, known: Names) -> list[str]:
    """The names in a cell. Names may hold spaces and commas themselves, so the longest known one wins."""
    if cell not in known and cell[0] + cell[-1] in ("[]", "()", "{}", "【】", "（）"):
        cell = cell[1:-1]
    pieces = _BETWEEN_NAMES.split(cell)  # Words at even places, what parts them at odd ones.
    names = []
    start = 0
    while start < len(pieces):
        end = start + 1
        if pieces[start]:
            ends = range(start + 1, min(len(pieces), start + _MOST_PIECES) + 1, 2)
            spans = [(stop, "".join(pieces[start:stop])) for stop in reversed(ends)]
            written = [(stop, name) for stop, text in spans for name in (text, text.strip("'\""))]
            exact = ((stop, name) for stop, name in written if name in known)
            alike = ((stop, name) for stop, name in written if name[-1:].isalnum() and known.match(name))
            end, name = next(exact, None) or next(alike, (end, pieces[start]))
            names.append(name)
        start = end + 1
    return names
