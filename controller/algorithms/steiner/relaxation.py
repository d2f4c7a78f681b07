"""The linear relaxation: each arc is used to a share between 0 and 1, and cuts are added as needed."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import highspy
import numpy as np

from controller.algorithms.program import no_answer, run, solver
from controller.algorithms.steiner.compiler import Flags, Numbers, Positions, Reals
from controller.algorithms.steiner.problem import Problem

SCALE = 1e4
"""What a typical tree costs in the solver's units, which makes its absolute tolerances relative ones."""
IDLE_ROUNDS = 5
"""A cut is dropped once it has been slack for so many solutions in a row."""

Branches = Mapping[int, int]
"""Shares that are fixed: by a node, that of all arcs into it; by ~position, that of one arc."""


@dataclass(frozen=True)
class Fractional:
    bound: float
    shares: Reals
    reduced: Reals


class Relaxation:
    """One arc enters a terminal. At most one enters any other node, and then one leaves it again."""

    def __init__(self, problem: Problem, typical_cost: float) -> None:
        self.problem, arcs, size = problem, problem.arcs, problem.size
        # The rows need no scaling, and Devex pricing (1) starts again more cheaply after new rows.
        self._highs = highs = solver(
            presolve="off", simplex_scale_strategy=0, simplex_dual_edge_weight_strategy=1
        )
        # What every arc into a terminal costs is paid anyway, and would only drown the differences.
        least = np.zeros(size)
        least[problem.terminals] = arcs["cost"][problem.nodes["first_in"][problem.terminals]]
        self._offset = math.fsum(least.tolist())
        self._scale = SCALE / (max(typical_cost - self._offset, 1e-6 * typical_cost) or 1.0)
        count, each = len(arcs), np.arange(len(arcs), dtype=np.int32)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsCost(count, each, (arcs["cost"] - least[arcs["head"]]) * self._scale)
        self._lower, self._idle = np.zeros(0), np.zeros(0)
        """Of each row: its lower bound, and for how long it has been slack."""
        self._nodes = np.unique(arcs["head"])
        required = problem.nodes["is_terminal"][self._nodes]
        self._add([problem.entering(node) for node in self._nodes], required * 1.0, 1.0, lasting=True)
        passing = [(problem.entering(node), problem.leaving_from(node)) for node in self._nodes[~required]]
        self._add_differences(passing, lasting=True)
        for pool, room in enumerate(problem.room):
            drawing = each[arcs["pool"] == pool]
            if (loads := arcs["load"][drawing]).sum() > room:
                self._add([drawing], -math.inf, room / loads.max(), loads / loads.max(), lasting=True)
        self._branches: Branches = {}

    def require_one_of(self, cuts: Sequence[Numbers]) -> None:
        self._add(cuts, 1.0, math.inf)

    def forbid_all_of(self, positions: Positions) -> None:
        self._add([positions], -math.inf, len(positions) - 1, lasting=True)

    def require_feeding(self, shares: Reals) -> int:
        """An arc leaves a node only as far as others than its reverse enter. Returns the rows added."""
        problem, arcs = self.problem, self.problem.arcs
        entering = np.bincount(arcs["head"], shares, problem.size)
        entering[problem.root] = math.inf
        back = np.append(shares, 0.0)[arcs["reverse"]]
        rows = []
        for position in np.flatnonzero(shares + back > entering[arcs["tail"]] + 1e-3).tolist():
            feeding = problem.entering(arcs["tail"][position])
            rows.append((np.array([position]), feeding[feeding != arcs["reverse"][position]]))
        self._add_differences(rows)
        return len(rows)

    def keep(self, kept: Flags) -> None:
        """Drop the other arcs for good. No branch may be in force."""
        gone = np.flatnonzero(~kept).astype(np.int32)
        self._highs.deleteCols(len(gone), gone)
        self.problem = self.problem.part(kept)

    def branch(self, branches: Branches) -> None:
        for key in self._branches.keys() | branches.keys():
            lower, upper = (branches[key],) * 2 if key in branches else (0.0, 1.0)
            if key < 0:
                self._highs.changeColBounds(~key, lower, upper)
            else:
                self._highs.changeRowBounds(int(self._nodes.searchsorted(key)), lower, upper)
        self._branches = branches

    def solve(self, ceiling: float, deadline: float) -> Fractional | None:
        """None if no solution costs at most `ceiling`. May raise TimeoutError."""
        highs, statuses = self._highs, highspy.HighsModelStatus
        if (seconds := deadline - time.monotonic()) <= 0:
            raise TimeoutError
        highs.setOptionValue("time_limit", highs.getRunTime() + seconds)
        highs.setOptionValue("objective_bound", (ceiling - self._offset) * self._scale + 1e-6)
        settled = statuses.kInfeasible, statuses.kUnboundedOrInfeasible, statuses.kObjectiveBound
        if (status := run(highs)) not in (statuses.kOptimal, statuses.kTimeLimit, *settled):
            highs.clearSolver()  # Rounding errors have piled up in the basis.
            status = run(highs)
        if status == statuses.kTimeLimit:
            raise TimeoutError
        if status in settled:
            return None
        if status != statuses.kOptimal:
            raise no_answer(highs)
        solution, bound = highs.getSolution(), highs.getObjectiveValue() / self._scale + self._offset
        if bound > ceiling:
            return None
        self._age(np.array(solution.row_value))
        return Fractional(bound, np.array(solution.col_value), np.array(solution.col_dual) / self._scale)

    def drop_idle_cuts(self) -> None:
        gone = np.flatnonzero(self._idle >= IDLE_ROUNDS).astype(np.int32)
        if len(gone) > len(self._idle) / 10:
            self._highs.deleteRows(len(gone), gone)
            self._idle, self._lower = np.delete(self._idle, gone), np.delete(self._lower, gone)

    def _age(self, activities: Reals) -> None:
        slack = activities > self._lower + 1e-6
        self._idle = np.where(slack, self._idle + 1, np.minimum(self._idle, 0))

    def _add_differences(self, rows: Sequence[tuple[Positions, Positions]], *, lasting: bool = False) -> None:
        """In each pair, the first arcs are used no more than the second."""
        if rows:
            signs = np.repeat(np.tile([-1.0, 1.0], len(rows)), [len(part) for row in rows for part in row])
            self._add([np.concatenate(row) for row in rows], 0.0, math.inf, signs, lasting=lasting)

    def _add(
        self,
        rows: Sequence[Positions],
        lower: float | Reals,
        upper: float,
        factors: Reals | None = None,
        *,
        lasting: bool = False,
    ) -> None:
        if not rows:
            return
        count, columns = len(rows), np.concatenate(rows).astype(np.int32)
        starts = np.cumsum([0, *map(len, rows[:-1])], dtype=np.int32)
        factors = np.ones(len(columns)) if factors is None else factors
        lowers, uppers = np.full(count, lower, float), np.full(count, upper, float)
        self._highs.addRows(count, lowers, uppers, len(columns), starts, columns, factors)
        self._lower = np.append(self._lower, lowers)
        self._idle = np.append(self._idle, np.full(count, -math.inf if lasting else 0.0))
