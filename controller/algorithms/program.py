"""Linear and mixed-integer programs over variables in [0, 1], minimised by HiGHS: silent, on one thread."""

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
    """None if the program is infeasible."""
    duals: Floats


def solver(**options: float | str) -> highspy.Highs:
    highs = highspy.Highs()
    for option, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(option, value)
    return highs


def run(highs: highspy.Highs) -> highspy.HighsModelStatus:
    if highs.run() == highspy.HighsStatus.kError:
        # HiGHS keeps one pool of threads, and refuses to run if other code gave it another size.
        highspy.Highs.resetGlobalScheduler(True)
        highs.run()
    status: highspy.HighsModelStatus = highs.getModelStatus()
    return status


def no_answer(highs: highspy.Highs) -> AlgorithmError:
    return AlgorithmError(
        f"HiGHS stopped without an answer: {highs.modelStatusToString(highs.getModelStatus())}"
    )


class Program:
    def __init__(self) -> None:
        self._highs = solver(mip_rel_gap=0.0)  # By default anything within 0.01% of the bound is optimal.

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

    def solve(self) -> Solution:
        highs, statuses = self._highs, highspy.HighsModelStatus
        if (status := run(highs)) in (statuses.kInfeasible, statuses.kUnboundedOrInfeasible):
            return Solution(None, np.zeros(0))
        if status != statuses.kOptimal:
            raise no_answer(highs)
        solution = highs.getSolution()
        return Solution(np.array(solution.col_value), np.array(solution.row_dual))
