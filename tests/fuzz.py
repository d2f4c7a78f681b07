"""`make fuzz`: feed damaged files to every parser. Anything but a sound result or our error is a fault.

An input that ends in a new kind of outcome is kept and damaged further, which leads past the first checks.
"""

import argparse
import io
import random
import re
import signal
import sys
import tempfile
import time
import traceback
import zipfile
from functools import partial
from pathlib import Path

import networkx as nx

from harness.common.errors import InputError
from harness.scenario import MapUnavailableError, build_scenario, dump_scenario, load_scenario
from harness.scenario.forms import LinkRanges
from harness.scenario.network import from_graph
from harness.sweep.spec import load_sweep
from tests.harness.scenario.samples import CLOUDLETS, LONG, REQUESTS, SHORT
from tests.topologies import samples
from topologies import TopologyError
from topologies.builder import Options
from topologies.formats import read_topology

PATIENCE_S = 10
SPLINTERS = [
    *samples.SPLINTERS,
    *(
        word.encode()
        for word in ("ms", " GB", "Mbps", "%", "：", "，", "北京", "--", "->", "/*", "=", "\\", "1e-320")
    ),
    *(
        b"1,200",
        b"1.200",
        b"\n\n",
        b"\n# a b\n",
        b"\n[links]\n",
        b"\nnodes\n",
        b"bw",
        b"delay",
        b"\xb1\xb1",
        b"1",
        b"2",
    ),
]
SWEEP = """title: Cost
scenario: {topology: {generator: tree}, requests: {count: 1}}
axes:
  requests.size_mb: {label: Size, values: [10, 0.2 GB]}
algorithms: [layered, Heu_Delay]
seeds: [1, 2]
metrics: [mean_cost]
quick: {seeds: 1, axes: {requests.size_mb: [10]}}
"""
TABLES = [
    samples.CSV,
    samples.SECTIONS,
    "# from to bw delay\na b 10 5ms\nb c 1,5 1ms\n",
    "a b {'weight': 1}\nb c {'bw': 2}\n",
    "a: b, c\nb: c\n",
    "0 1 1 0\n1 0 1 0\n1 1 0 1\n0 0 1 0\n",
    '*Vertices 2\n1 "a" 0.1 0.2\n2 "b" 0.3 0.4\n*Edges\n1 2 5\n',
    *(text for name, text in samples.SAMPLES.values() if name.endswith((".txt", ".csv"))),
]


def topology(format, path, chance):
    notices = []
    graph = read_topology(path, format, notices.append, Options(figures=chance.choice([None, "map"])))
    assert graph.edges and not nx.number_of_selfloops(graph)
    from_graph(graph, LinkRanges(), 0, notices.append).model_dump_json()
    return notices


def scenario(path, chance):
    loaded = load_scenario(path)
    if len(loaded.requests) > 5000:  # Writing and reading them all would outlast the patience.
        return
    path.write_text(dump_scenario(loaded), encoding="utf-8")
    try:
        assert load_scenario(path) == loaded
    except InputError as error:
        raise AssertionError("the spelled-out scenario does not load") from error


def table(key, path, chance):
    links = [{"a": "s1", "b": "s2"}, {"a": "s2", "b": "Zürich"}]
    build_scenario({"topology": {"links": links}, key: str(path)}).model_dump_json()


def sweep(path, chance):
    load_sweep(path, quick=chance.random() < 0.5)


def encoded(*texts):
    return [text.encode() for text in texts]


def parsers():
    """For each: the file's name, the inputs to start from, and what reads the file."""
    found = {
        format: (name, encoded(text), partial(topology, format))
        for format, (name, text) in samples.SAMPLES.items()
    }
    pages = {
        "gbk": "北京 上海",
        "big5": "台北 高雄",
        "cp932": "東京 大阪",
        "cp1251": "Омск Тула",
        "cp1252": "Köln Genève",
    }
    coded = [f"from to\n{names}\n".encode(page) for page, names in (pages | {"utf-16": "x y"}).items()]
    book = samples.workbook(links=[["from", "to", "Delay (ms)"], ["a", "b", 1.5], [1, "b", 2]], notes=[["x"]])
    spelled = LONG.replace("size_mb: 100", "Size: 0.1 GB").replace("delay_ms_per_mb: 2.0", "bw: 1Gbps")
    return found | {
        "csv": ("net.txt", encoded(*TABLES), partial(topology, None)),
        "encodings": ("net.txt", [*coded, b"# encoding: gbk\n" + coded[0]], partial(topology, None)),
        "xlsx": ("net.xlsx", [book], partial(topology, None)),
        "scenario": ("s.yaml", encoded(LONG, SHORT, spelled), scenario),
        "sweep": ("s.yaml", encoded(SWEEP), sweep),
        "requests": (
            "r.csv",
            encoded(REQUESTS, "src;dst1;dst2;Size (GB)\ns1;s2;;1,5\n"),
            partial(table, "requests"),
        ),
        "cloudlets": ("c.csv", encoded(CLOUDLETS), partial(table, "cloudlets")),
    }


def damage(content, chance):
    if content.startswith(b"PK") and chance.random() < 0.9:
        return damage_member(content, chance)
    for _ in range(chance.randint(1, 3)):
        pieces = re.split(chance.choice([rb"(?<=\n)", rb"\b", rb"\b", rb"(?s)(?<=.)"]), content)
        at, other = chance.randrange(len(pieces)), chance.choice(pieces)
        splinter = chance.choice(SPLINTERS)
        pieces[at] = chance.choice([b"", other, pieces[at] * 2, splinter, pieces[at] + splinter])
        content = b"".join(pieces[: at + 1] if chance.random() < 0.03 else pieces)
    return content


def damage_member(content, chance):
    with zipfile.ZipFile(io.BytesIO(content)) as old, zipfile.ZipFile(result := io.BytesIO(), "w") as new:
        chosen = chance.choice([name for name in old.namelist() if re.search("sheet|Strings|workbook", name)])
        for name in old.namelist():
            new.writestr(name, damage(old.read(name), chance) if name == chosen else old.read(name))
    return result.getvalue()


def is_damageable(content):
    try:
        return len(content) < 30_000 and (content[:2] != b"PK" or damage_member(content, random.Random(0)))
    except Exception:
        return False


def give_up(*_):
    raise KeyboardInterrupt(f"no answer within {PATIENCE_S} s")


def fuzz(name, seconds, seed, out):
    """Returns the number of inputs, and of distinct faults, whose inputs are saved in `out`."""
    file, starts, read = parsers()[name]
    chance, kept, faults, runs = random.Random(f"{name} {seed}"), {}, set(), 0
    end = time.process_time() + seconds
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, file)
        while time.process_time() < end:
            runs += 1
            content = damage(chance.choice(chance.choice([starts, list(kept.values()) or starts])), chance)
            path.write_bytes(content)
            signal.setitimer(signal.ITIMER_PROF, PATIENCE_S)
            try:
                outcome = str(read(path, chance))
            except (TopologyError, InputError, MapUnavailableError) as error:
                outcome = str(error).partition("\n")[0]
            except (Exception, KeyboardInterrupt) as error:
                if isinstance(error, KeyboardInterrupt) and not error.args:
                    raise
                place = traceback.extract_tb(error.__traceback__)[-1]
                if (fault := (type(error), place.filename, place.lineno)) not in faults:
                    faults.add(fault)
                    out.mkdir(parents=True, exist_ok=True)
                    (saved := out / f"{name}-{seed}-{runs}-{file}").write_bytes(content)
                    print(f"{saved}:", "".join(traceback.format_exception(error, limit=-3)), flush=True)
                continue
            finally:
                signal.setitimer(signal.ITIMER_PROF, 0)
            kind = re.sub(r"'[^']*'|\d+", "", outcome)
            if kind not in kept and len(kept) < 2000 and is_damageable(content):
                kept[kind] = content
    return runs, len(faults)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"some of: {' '.join(parsers())}")
    parser.add_argument("--seconds", type=float, default=600, help="processor time for each parser")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path("results/fuzz"), help="where to save what fails")
    arguments = parser.parse_args()
    signal.signal(signal.SIGPROF, give_up)
    faults = 0
    for name in arguments.names or parsers():
        started = time.process_time()
        runs, found = fuzz(name, arguments.seconds, arguments.seed, arguments.out)
        print(f"{name}: {time.process_time() - started:.1f} s, {runs} inputs, {found} faults", flush=True)
        faults += found
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
