import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from harness.common.errors import InputError
from tests.harness.scenario.samples import CLOUDLETS, REQUESTS
from tests.topologies.samples import damaged

SCENARIO = r"""
topology:
  links: [{a: s1, b: s2}, {a: s2, b: Zürich}, {a: s2, b: New York}, {a: s2, b: "Paris,+France1"}]
cloudlets: {file: data\cloudlets.csv}
requests: data/requests.csv
"""


@pytest.fixture
def tables(load, tmp_path):
    (tmp_path / "data").mkdir()

    def tables(requests=REQUESTS, cloudlets=CLOUDLETS):
        for name, content in (("requests", requests), ("cloudlets", cloudlets)):
            (tmp_path / "data" / f"{name}.csv").write_bytes(
                content.encode() if isinstance(content, str) else content
            )
        return load(SCENARIO)

    return tables


def test_tables_beside_the_scenario_are_read(tables):
    scenario = tables()
    assert [(r.id, r.destinations, r.size_mb, r.chain, r.max_delay_s) for r in scenario.requests] == [
        ("r1", ("s2", "Zürich"), 100.5, ("firewall", "nat"), 1.25),
        ("r2", ("s1",), 20, (), None),
    ]
    assert [(c.switch, c.capacity_mhz, c.setup_cost["nat"]) for c in scenario.cloudlets] == [
        ("Zürich", 40_000, 12.5),
        ("s1", 120_000, 10),
    ]
    instances = [(i.id, i.function, i.capacity_mhz) for c in scenario.cloudlets for i in c.instances]
    assert instances == [("i1", "firewall", 8000)]


def test_a_german_spreadsheet_reads_the_same(tables):
    def saved(text):
        header, body = text.replace(";", " ").replace(",", ";").replace(".", ",").split("\n", 1)
        text = f"Übersicht;;\n;;\n{header.title().replace('_', ' ')}\n{body.replace('40000', '40.000')};;\n"
        return text.replace("\n", "\r\n").encode("cp1252")

    assert tables(saved(REQUESTS), saved(CLOUDLETS)) == tables()


@pytest.mark.parametrize(
    "cell",
    [
        "New York;Paris,+France1;s2",
        "New York Paris,+France1 s2",
        "New York, Paris,+France1, s2",
        "New York | Paris,+France1 | s2",
        "['New York', 'Paris,+France1', 's2']",
    ],
)
def test_names_in_a_cell_may_hold_spaces_and_commas(tables, cell):
    request = tables(f'source,destinations,size_mb,chain\ns1,"{cell}",1,load-balancer->nat\n').requests[0]
    assert request.destinations == ("New York", "Paris,+France1", "s2")
    assert request.chain == ("load-balancer", "nat")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("r2,Zürich", "r2,Zurich", "line 3: source: unknown switch 'Zurich'; did you mean 'Zürich'"),
        ("r2", "r1", r"line 3: id: the id 'r1' is repeated \(first on line 2\)"),
        (",20,", ",-20,", "line 3: size_mb: expected a number above 0"),
        ("max_delay_s", "max_dealy_ms", "line 1: unknown column 'max_dealy_ms'; did you mean 'max_delay_ms'"),
        ("max_delay_s", "delay", "line 1: column 'delay' has no unit"),
        ("max_delay_s", "Delay (MB)", "line 1: .*'MB' measures a size, not a time"),
        ("max_delay_s", "the bound", "line 1: unknown column 'the bound'; did you mean 'max_delay_s', in s"),
        ("max_delay_s", "start time", "line 1: column 'start time' has no unit"),
        ("size_mb", "size", "line 1: column 'size' has no unit"),
        ("size_mb", "bulk", "line 1: the header lacks 'size_mb'"),
    ],
)
def test_mistakes_name_the_table_and_its_line(tables, old, new, message):
    with pytest.raises(InputError, match=f"requests.csv, {message}"):
        tables(REQUESTS.replace(old, new))


def test_a_cloudlets_capacity_in_other_words_is_not_replaced_by_a_draw(tables):
    with pytest.raises(InputError, match="line 1: column 'CPU' has no unit"):
        tables(cloudlets="switch,CPU\ns1,40000\n")


def test_a_column_in_other_words_is_ignored_beside_the_real_one(tables):
    (request,) = tables("source,destinations,size_mb,max_delay_s,deadline\ns1,s2,1,2,Monday\n").requests
    assert request.max_delay_s == 2


def test_a_missing_table_names_the_scenarios_line(load):
    with pytest.raises(InputError, match=r"s\.yaml, line 4: .*cloudlets\.csv: cannot read this file"):
        load(SCENARIO)


@pytest.mark.parametrize(("key", "text"), [("requests", REQUESTS), ("cloudlets", CLOUDLETS)], ids=["r", "c"])
@settings(max_examples=100)
@given(data=st.data())
def test_a_damaged_table_loads_or_gives_our_error(tables, key, text, data):
    try:
        scenario = tables(**{key: data.draw(damaged(text))})
    except InputError as error:
        assert f"{key}.csv" in str(error)
    else:
        known = {switch.id for switch in scenario.topology.switches}
        assert all({r.source, *r.destinations} <= known for r in scenario.requests)
        assert all(cloudlet.switch in known for cloudlet in scenario.cloudlets)
