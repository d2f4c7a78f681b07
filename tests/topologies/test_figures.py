"""Units, and which of a link's figures are used."""

import pytest

from topologies import TopologyError
from topologies.units import convert, split_name


@pytest.mark.parametrize(
    ("written", "wanted", "value"),
    [
        ("50ms", "s", 0.05),
        ("250 µs", "ms", 0.25),
        ("５０毫秒", "s", 0.05),
        ("2 GHz", "mhz", 2000),
        ("0.2 GB", "mb", 200),
        ("1 MiB", "mb", 1.048576),
        ("80 Mbit", "mb", 10),
        *(
            (ten, "mbps", 10)
            for ten in ("10Mbps", "10 mbps", "10MBPS", "10 Mb/s", "10mbit", "10M", "1.25 MB/s")
        ),
        ("1.25MBps", "mbps", 10),
        ("2 s/GB", "ms_per_mb", 2),
        ("120/min", "per_s", 2),
    ],
)
def test_units_are_converted_exactly(written, wanted, value):
    assert convert(written, wanted) == value


@pytest.mark.parametrize(
    ("written", "wanted", "message"),
    [
        ("5 ms", "ms_per_mb", "measures a time, not a time per size"),
        ("5 MB", "mbps", "measures a size, not a speed"),
        ("5 Mb", "mb", "could be bits or bytes"),
        ("5 cores", "mhz", "unknown unit 'cores'"),
    ],
)
def test_a_wrong_unit_is_refused(written, wanted, message):
    with pytest.raises(ValueError, match=message):
        convert(written, wanted)


@pytest.mark.parametrize(
    "name", ["Delay (ms)", "delay [ms]", "delay_ms", "Delay/ms", "delay in ms", "Delay（ms）"]
)
def test_a_name_may_end_in_its_unit(name):
    assert split_name(name) == ("delay", "ms")


SPEEDS = "from,to,bw,LinkDelay\nx,y,10,90\ny,x,4000,95\ny,z,8000,1\nz,q,,2\n"


def test_bare_speeds_are_announced_and_used_on_request(read):
    assert not any(figures for *_, figures in read("a.csv", SPEEDS).edges(data=True))
    assert "did not use the links' 'bw', 'LinkDelay'; `figures: map`" in read.notices[-1]
    graph = read("a.csv", SPEEDS, figures="map")
    assert [(f["delay_ms_per_mb"], f["propagation_ms"]) for *_, f in graph.edges(data=True)] == [
        (2, 95),
        (1, 1),
        (2, 2),
    ]
    said = "\n".join(read.notices)
    assert "1 link without a speed the median, 4000 Mbit/s" in said and "read 'bw' as Mbit/s" in said
    assert "read 'LinkDelay' as ms" in said


def test_an_unused_figure_is_no_mistake_until_it_is_used(read):
    text = "graph [ node [ id 0 cpu 4 ] node [ id 1 ] edge [ source 0 target 1 bw 0 loss 0.1 colour 3 ] ]"
    read("a.gml", text)
    assert [notice.partition(";")[0] for notice in read.notices] == [
        "did not use the links' 'bw', 'loss'",
        "did not use the nodes' 'cpu'",
    ]
    with pytest.raises(TopologyError, match="bw is 0 Mbit/s"):
        read("a.gml", text, figures="map")


@pytest.mark.parametrize(
    ("text", "options", "figures"),
    [
        ("from,to,bw,delay\nx,y,10,5ms", {}, (800, 5)),
        ("x y 1Gbps 0.2s", {}, (8, 200)),
        ("from,to,Bandwidth (Gbps),Latency (us)\nx,y,2,500", {"figures": "map"}, (4, 0.5)),
        ("from,to,LinkSpeedRaw,delay\nx,y,1e9,3", {"figures": "map"}, (8, 3)),
        ("from,to,Bandwidth (Gbps),delay\nx,y,2,3", {}, (3, None)),
        ("from,to,bandwidth_mbps\nx,y,100", {}, (80, None)),
    ],
)
def test_delays_and_latencies_come_from_figures_with_units(read, text, options, figures):
    link = read("a.txt", text, **options).edges["x", "y"]
    assert (link["delay_ms_per_mb"], link.get("propagation_ms")) == figures


def test_a_heading_of_the_wrong_kind_is_refused(read):
    with pytest.raises(TopologyError, match="'GHz' measures a frequency, not a time"):
        read("a.csv", "from,to,Latency (GHz)\nx,y,1\n")
