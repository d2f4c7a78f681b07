"""Users' own algorithms."""

import re
import subprocess
import sys

import pytest
from hypothesis import given, settings

from controller import BatchAlgorithm, Options, Request
from controller.algorithms import ALGORITHMS, check_name, find_algorithm, fingerprint
from controller.algorithms.interface import AlgorithmError
from controller.planner import Planner
from tests.controller.strategies import cloudlet, links, network, problems, snapshot
from tests.docs import blocks
from tests.support import CHECKOUT

DOCS = CHECKOUT / "docs"
NET = network("s-t", cloudlet("s"))
REQUESTS = [Request("r1", "s", ("t",), 10), Request("r2", "s", ("t",), 10)]
DIRECT = "Plan((), (Hop(0, 's', 't'),))"


@pytest.fixture(autouse=True)
def _private_imports(monkeypatch):
    monkeypatch.setattr(sys, "meta_path", list(sys.meta_path))


@pytest.fixture
def write(tmp_path):
    """Writes my.py, whose first line imports the interface, and returns the name of its `mine`."""

    def write(*lines):
        (tmp_path / "my.py").write_text("\n".join(["from controller import *", *lines]) + "\n")
        return f"{tmp_path / 'my.py'}:mine"

    return write


def admit(name):
    return Planner(NET, find_algorithm(name), Options()).admit(REQUESTS).decisions


def failure(name):
    with pytest.raises(AlgorithmError) as error:
        admit(name)
    assert "\n" not in str(error.value)
    return str(error.value)


@settings(max_examples=40)
@given(problems())
def test_the_documented_example_makes_sound_plans(problem):
    net, requests = problem
    algorithm = find_algorithm(f"{DOCS / 'examples/fastest.py'}:fastest")
    for decision in Planner(net, algorithm, Options()).admit(requests).decisions:
        assert decision.booking or re.search("the bound is|has room|cut off", decision.reason)


def test_the_batch_example_in_the_manual_runs(write):
    (code,) = (block for block in blocks("docs/extending.md", "python") if "LARGEST_FIRST" in block)
    algorithm = find_algorithm(write(code, "mine = LARGEST_FIRST"))
    requests = [Request(name, "s", ("t",), size, ("f",)) for name, size in (("small", 300), ("big", 800))]
    small, big = Planner(NET, algorithm, Options()).admit(requests).decisions
    assert big.booking
    assert "no cloudlet can hold" in small.reason


def test_a_function_an_algorithm_and_a_batch_algorithm_all_work(write):
    assert find_algorithm(write(f"def mine(context, request): return {DIRECT}")).delay_aware
    assert not find_algorithm(name := write(f"mine = Algorithm(lambda *_: {DIRECT}, False)")).delay_aware
    assert [links(decision.booking.plan) for decision in admit(name)] == ["0s-t", "0s-t"]
    name = write(f"mine = BatchAlgorithm(lambda *_: Batch({{'r2': {DIRECT}, 'r1': Rejection('no')}}))")
    assert isinstance(find_algorithm(name), BatchAlgorithm)
    assert [decision.reason for decision in admit(name)] == ["no", None]


def test_lists_numpy_types_and_dataclasses_are_welcome(write):
    name = write(
        "import dataclasses, numpy",
        "@dataclasses.dataclass",
        "class Mine:",
        "    stage: 'int'",
        "    def __call__(self, *_): return Plan([], [Hop(self.stage, numpy.str_('s'), 't')])",
        "mine = Mine(numpy.int64(0))",
    )
    (hop,) = admit(name)[0].booking.plan.hops
    assert (type(hop.stage), type(hop.tail)) == (int, str)


def test_a_wrong_plan_is_refused_with_the_reason_and_the_ledger_stays(write):
    name = write("def mine(*_): return Plan((Placement(0, 's'),), (Hop(0, 's', 't'),))")
    planner = Planner(NET, find_algorithm(name), Options())
    before = snapshot(planner.ledger)
    (decision,) = planner.admit([Request("r", "s", ("t",), 10, ("f",))]).decisions
    assert decision.reason.startswith("the checker refused the plan: destination t is not reached at stage 1")
    assert snapshot(planner.ledger) == before


def test_a_crash_names_the_innermost_line_of_the_file(write, tmp_path):
    name = write("def spare(c): return c.ledger.spare_mhz('ghost')", "def mine(c, r): return spare(c)")
    assert failure(name) == f"{tmp_path}/my.py, line 2: mine failed on request r1: KeyError: 'ghost'"


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("None", "the answer is None, not a Plan or a Proven or a Promise or a Rejection"),
        ("Plan(None, ())", "`placements` of the answer is None, not a sequence"),
        ("Plan((), [('s', 't')])", "item 0 of `hops` of the answer is ('s', 't'), not a Hop"),
        ("Plan([Hop(0, 's', 't')], ())", "not a Placement"),
        ("Plan((), [Hop('s', 't', 0)])", "`stage` of item 0 of `hops` of the answer is 's', not an integer"),
        ("Plan((), [Hop(0, 's', 1)])", "`head` of item 0 of `hops` of the answer is 1, not a string"),
        ("Plan([Placement(0, 's', True)], ())", "`instance` of item 0 of `placements` of the answer is True"),
        ("Rejection('no', 'full')", "`code` of the answer is 'full', not one of unreachable, "),
        ("Rejection(404)", "`reason` of the answer is 404, not a string"),
        (f"Proven({DIRECT}, float('nan'), True)", "`lower_bound` of the answer is nan"),
        (f"Promise({DIRECT}, 'soon')", "`start_s` of the answer is 'soon', not a number"),
        ("Proven(None, 0, True)", "`plan` of the answer is None"),
        ("Plan((), (1 / 0 for _ in 'x'))", "ZeroDivisionError"),
        ("__import__('sys').exit(3)", "SystemExit: 3"),
        ("mine(context, request)", "RecursionError"),
    ],
)
def test_a_malformed_answer_is_one_message(write, value, cause):
    message = failure(write(f"def mine(context, request): return {value}"))
    assert "my.py, line 2: mine failed on request r1: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("{}", "the answer is {}, not a Batch"),
        ("Batch([no, no])", "not a mapping from request ids"),
        ("Batch({'r1': no})", "no answer for 1 of 2 requests, such as r2"),
        ("Batch({'r1': no, 'r2': no, 'r3': no})", "answers 'r3', which is not the id of a request"),
        ("Batch({'r1': no, 'r2': None})", "the answer for r2 is None"),
        (
            "Batch({'r1': no, 'r2': no}, 'much')",
            "`throughput_bound_mb` of the answer is 'much', not a number",
        ),
        ("Batch({requests.pop().id: no})", "no answer for 1 of 2"),
    ],
)
def test_a_malformed_batch_is_one_message(write, value, cause):
    message = failure(write("no = Rejection('no')", f"mine = BatchAlgorithm(lambda _, requests: {value})"))
    assert "my.py, line 3: mine failed: " in message
    assert cause in message


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("def mine(:", "my.py, line 2: cannot load the algorithm: SyntaxError"),
        ("import not_there", "my.py, line 2: cannot load the algorithm: ModuleNotFoundError"),
        ("def mines(): pass", "nothing is called 'mine' in this file; did you mean 'mines'?"),
        ("mine = 3", "mine is 3, not a function, an Algorithm or a BatchAlgorithm"),
        ("def mine(request): pass", "line 2: mine failed on request r1: TypeError: mine() takes 1"),
        ("\0", "cannot load the algorithm"),
    ],
)
def test_a_broken_file_is_one_message(write, line, cause):
    assert cause in failure(write(line))


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("Heu_Delay", "unknown algorithm 'Heu_Delay'; did you mean 'heu-delay'?"),
        ("", "unknown algorithm ''. Choose from heu-delay, "),
        ("my.py", "say which algorithm of the file, as in my.py:my_function"),
        ("my.py:", "as in my.py:my_function"),
        ("absent.py:mine", "absent.py: cannot read this algorithm file: No such file or directory"),
    ],
)
@pytest.mark.parametrize("function", [check_name, find_algorithm, fingerprint])
def test_a_wrong_name_says_what_to_write(function, name, cause):
    with pytest.raises(AlgorithmError, match=re.escape(cause)):
        function(name)


def test_checks_and_fingerprints_run_nothing(write, tmp_path):
    name = write(f"open({str(tmp_path / 'ran')!r}, 'w').close()", "mine = print")
    check_name(name)
    fingerprint(name)
    assert not (tmp_path / "ran").exists()
    find_algorithm(name)
    assert (tmp_path / "ran").exists()


def test_modules_beside_the_file_are_imported_and_fingerprinted(write, tmp_path):
    name = write("def mine(*_):", "    import my_words", "    return Rejection(my_words.WORD)")
    (tmp_path / "my_words.py").write_text("from my_word import WORD")
    (tmp_path / "my_word.py").write_text("WORD = 'one'")
    assert admit(name)[0].reason == "one"
    seen = [fingerprint(name)]
    (tmp_path / "unrelated.py").write_text("")
    assert fingerprint(name) == seen[0]
    (tmp_path / "my_word.py").write_text("WORD = 'two'")
    seen += [fingerprint(name), fingerprint(write("mine = print")), *map(fingerprint, ALGORITHMS)]
    assert len(set(seen)) == len(seen)


def test_an_entry_point_is_found_blamed_and_fingerprinted(tmp_path, monkeypatch):
    info = tmp_path / "my_package-1.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: my-package\nVersion: 1\n")
    (info / "entry_points.txt").write_text(
        "[mecast.algorithms]\nrefuser = my_package:refuse\ncrasher = my_package:crash\ngone = my_gone:gone\n"
    )
    module = tmp_path / "my_package.py"
    module.write_text(
        "import controller\ndef refuse(*_): return controller.Rejection('no')\ndef crash(*_): 1 / 0"
    )
    monkeypatch.syspath_prepend(tmp_path)
    before = fingerprint("refuser")
    assert "my_package" not in sys.modules
    assert admit("refuser")[0].reason == "no"
    assert failure("crasher").startswith(f"{module}, line 3: crasher failed on request r1: ZeroDivisionError")
    assert "cannot load the entry point gone = my_gone:gone: ModuleNotFoundError" in failure("gone")
    assert "did you mean 'refuser'?" in failure("refuse")
    module.write_text("")
    assert fingerprint("refuser") != before


def test_importing_the_interface_imports_no_solver():
    code = "import sys, controller; print(sorted({'numpy', 'scipy', 'os_ken'} & set(sys.modules)))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "[]\n"


def test_an_algorithm_is_prepared_once_and_a_crash_there_is_blamed_on_its_line(tmp_path):
    file = tmp_path / "mine.py"
    file.write_text(
        "from controller import Algorithm, Rejection\n"
        "sizes = []\n"
        "def load(network, options):\n"
        "    sizes.append(len(network.switches) // options.level)\n"
        "MINE = Algorithm(lambda context, request: Rejection(str(sizes)), prepare=load)\n"
    )
    algorithm, net = find_algorithm(f"{file}:MINE"), network("s-a a-b b-t")
    requests = [Request(name, "s", ("t",), 1) for name in "xy"]
    assert [each.reason for each in Planner(net, algorithm, Options()).admit(requests).decisions] == [
        "[2]"
    ] * 2
    with pytest.raises(AlgorithmError, match="line 4: MINE failed to prepare: ZeroDivisionError"):
        Planner(net, algorithm, Options(level=0))
