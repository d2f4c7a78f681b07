"""`layered` on hard Steiner problems: some of PACE 2018, and drawn ones of the same kinds."""

from statistics import fmean

from controller.algorithms.interface import Options
from tests.bench import _beasley
from tests.bench._on_the_model import steiner_costs
from tests.bench._planning import FRESH, admit, excess, mean_and_worst
from tests.bench._release import RELEASE, released, today
from tests.bench._table import Table
from tests.public_data import PACE_BEST, obtain
from topologies import DownloadError

MOST_S = 5


def best_found(links, terminals):
    network, request = _beasley.multicast(links, terminals)
    return admit("layered", network, [request], Options(effort=4)).decisions[0].booking.cost


def compare(table, what, problems, references):
    now, then = (run(steiner_costs, problems) for run in (today, released))
    least = [min(known, a, b) for known, (a, _), (b, _) in zip(references, now, then, strict=True)]
    ours, theirs = ([excess(c, r) for (c, _), r in zip(each, least, strict=True)] for each in (now, then))
    table.row(
        f"{what}, mean / worst",
        mean_and_worst(ours),
        target="half of both",
        met=fmean(ours) <= fmean(theirs) / 2 and max(ours) <= max(theirs) / 2,
        baseline=f"{RELEASE}: {mean_and_worst(theirs)}",
    )
    slowest = max(seconds for _, seconds in now)
    table.row(
        f"the slowest of these {len(now)}", f"{slowest:.1f} s", target=f"<= {MOST_S} s", met=slowest <= MOST_S
    )


def main():
    table = Table()
    for track in "track1", "track3":
        best = {name: cost for name, cost in PACE_BEST.items() if name.startswith(track)}
        try:
            problems = [_beasley.read(obtain(name)) for name in best]
        except DownloadError as error:
            table.skip(f"PACE {track}", str(error))
            continue
        compare(table, f"PACE {track}, over the best known", problems, list(best.values()))
    problems = [_beasley.parts(*each) for each in _beasley.hard(FRESH)]
    compare(table, "drawn, over four times the effort", problems, [best_found(*each) for each in problems])
    return table.met
