"""Linear and mixed-integer programs over variables in [0, 1], minimised by HiGHS: silent, on one thread."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from controller.algorithms.graph import Floats, Ints
from controller.algorithms.interface import AlgorithmError

Terms = tuple[ArrayLike, ArrayLike, ArrayLike]
"""Rows, variables and coefficients, broadcast against each other."""


@dataclass(frozen=True)
class Solution:
    values: Floats | None
    """None if the program is infeasible, or if time ran out before anything was found."""
    optimal: bool
    bound: float
    """No solution of a mixed-integer program has a smaller objective."""
    duals: Floats
    infeasible: bool


class Program:
    def __init__(self) -> None:
        self._highs = highspy.Highs()
        # By default HiGHS calls anything within 0.01% of its bound optimal.
        for option, value in {"output_flag": False, "threads": 1, "mip_rel_gap": 0.0}.items():
            self._highs.setOptionValue(option, value)

    def variables(self, costs: ArrayLike) -> Ints:
        """Add a variable for each cost. Returns their numbers."""
        highs, costs = self._highs, np.asarray(costs, dtype=float)
        count = len(costs)
        numbers = np.arange(highs.getNumCol(), highs.getNumCol() + count)
        highs.addVars(count, np.zeros(count), np.ones(count))
        highs.changeColsCost(count, numbers, costs)
        return numbers

    def require_integers(self, variables: ArrayLike) -> None:
        numbers = np.asarray(variables, dtype=np.int32)
        self._highs.changeColsIntegrality(len(numbers), numbers, np.ones(len(numbers), dtype=np.uint8))

    def constrain(self, lower: ArrayLike, upper: ArrayLike, *terms: Terms) -> Ints:
        """Add a row for each entry of `upper`; `terms` count them from 0. Returns their numbers."""
        highs = self._highs
        lower, upper = np.broadcast_arrays(np.asarray(lower, dtype=float), np.asarray(upper, dtype=float))
        first, count = highs.getNumRow(), len(upper)
        rows, columns, values = np.hstack([np.broadcast_arrays(*term) for term in terms]).astype(float)
        matrix = csr_array(
            (values, (rows.astype(int), columns.astype(int))), shape=(count, highs.getNumCol())
        )
        status = highs.addRows(
            count, lower.copy(), upper.copy(), matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
        )
        if status == highspy.HighsStatus.kError:  # It would go on without these rows.
            raise AlgorithmError("HiGHS refused a constraint; it takes only coefficients below 1e15")
        return np.arange(first, first + count)

    def solve(self, *, seconds: float = math.inf, start: Sequence[int] = ()) -> Solution:
        """Minimise. `start` names the variables that are 1 in a known solution."""
        highs, statuses = self._highs, highspy.HighsModelStatus
        highs.setOptionValue("time_limit", seconds)
        if start:
            known = highspy.HighsSolution()
            known.col_value = np.isin(np.arange(highs.getNumCol()), start).astype(float)
            highs.setSolution(known)
        if highs.run() == highspy.HighsStatus.kError:
            # HiGHS keeps one pool of threads, and refuses to run if other code gave it another size.
            highspy.Highs.resetGlobalScheduler(True)
            highs.run()
        status, info, solution = highs.getModelStatus(), highs.getInfo(), highs.getSolution()
        infeasible = status in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible)
        if not infeasible and status not in (statuses.kOptimal, statuses.kTimeLimit):
            raise AlgorithmError(f"HiGHS stopped without an answer: {highs.modelStatusToString(status)}")
        found = info.primal_solution_status == highspy.kSolutionStatusFeasible or status == statuses.kOptimal
        return Solution(
            values=np.array(solution.col_value) if found and not infeasible else None,
            optimal=status == statuses.kOptimal,
            bound=-math.inf if infeasible else info.mip_dual_bound,
            duals=np.array(solution.row_dual),
            infeasible=infeasible,
        )
