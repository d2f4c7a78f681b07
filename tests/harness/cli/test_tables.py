"""A run's requests and deliveries as CSV, and streams through the planning commands."""

import csv
import json

import pytest

STREAMS = """
topology: {links: [{a: s, b: "=t", bw: 10, propagation_ms: 5, cost_per_mb: 1}]}
requests:
  - {id: "@one", source: s, destinations: "=t", rate_mbps: 6, packet_bytes: 1250}
  - {id: two, source: s, destinations: "=t", rate_mbps: 4.5, packet_bytes: 1250}
"""


def rows(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


def test_the_tables_hold_the_results_and_no_formula(mecast, tmp_path):
    (tmp_path / "s.yaml").write_text(STREAMS)
    assert mecast("solve", "s.yaml", "--out", "out")[0] == 0
    one, two = rows(tmp_path / "out" / "requests.csv")
    assert (one["request"], one["destinations"], one["admitted"], one["hops"]) == (
        "'@one",
        "'=t",
        "True",
        "1",
    )
    assert (two["reason_code"], two["rate_mbps"], two["cost"]) == ("bandwidth", "4.5", "")
    (delivery,) = rows(tmp_path / "out" / "deliveries.csv")
    assert (delivery["model_delay_s"], delivery["measured_delay_s"]) == ("0.006", "")
    assert float(delivery["promised_delay_s"]) == pytest.approx((6 + 1 + 5.5 / 6 + 2) / 1000)
    assert json.loads((tmp_path / "out" / "results.json").read_text())["summary"]["promises_proven"] is True


def test_a_users_table_of_the_same_name_stays_and_ours_is_replaced(mecast, tmp_path):
    (tmp_path / "requests.csv").write_text(mine := "id,source,destinations,size_mb\n")
    for scenario in "sharing", "workload":
        assert mecast("solve", scenario, "--out", ".")[0] == 0
    assert sorted(path.name for path in tmp_path.glob("*.csv")) == [
        "deliveries.csv",
        "requests.1.csv",
        "requests.csv",
    ]
    assert (tmp_path / "requests.csv").read_text() == mine
    assert [row["replan"] for row in rows(tmp_path / "requests.1.csv") if row["request"] == "lecture"] == [
        "0",
        "1",
    ]


def test_streams_are_compared_and_swept(mecast, tmp_path):
    (tmp_path / "s.yaml").write_text(STREAMS)
    status, out, _ = mecast("compare", "s.yaml")
    assert status == 0 and "one second of its data" in out and "None" not in out
    (tmp_path / "sweep.yaml").write_text(
        "scenario: {topology: {generator: tree, depth: 2, fanout: 1}, requests: {count: 30, rate_mbps: 1, "
        "chain_length: 0, max_delay_s: null}}\n"
        "axes: {topology.bandwidth_mbps: [2, 5]}\nalgorithms: [heu-delay]\nseeds: 1\n"
    )
    assert mecast("sweep", "sweep.yaml", "--workers", "1", "--out", "swept")[0] == 0
    assert [row["admitted"] for row in rows(tmp_path / "swept" / "results.csv")] == ["4", "10"]
