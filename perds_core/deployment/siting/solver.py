"""Mixed-integer programs, through HiGHS."""

from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csc_array

from perds_core.support.arrays import Floats, Ints


class Solution(NamedTuple):
    """What the solver found. `whole` holds the whole-number variables, or None if there is no answer."""

    whole: Ints | None
    bound: float


def minimise(
    cost: Floats,
    rows: Any,
    row_range: tuple[Any, Any],
    column_range: tuple[Any, Any],
    whole: int,
    seconds: float,
    start: Ints | None = None,
    gap: float = 1e-7,
) -> Solution:
    """Solve a mixed-integer program, or get as far as time allows.

    Args:
        cost: Each variable's cost.
        rows: The constraints' matrix.
        row_range: The least and most that each constraint may come to.
        column_range: The least and most of each variable.
        whole: How many of the variables, from the first, take whole numbers.
        seconds: The time limit.
        start: An answer for those variables to start from.
        gap: The share of the best possible by which an answer may fall short.
    """
    import highspy  # kept out of the start of every other command

    rows = csc_array(rows, dtype=np.float64)
    model = highspy.HighsLp()
    solver = highspy.Highs()  # type: ignore[no-untyped-call]
    model.num_row_, model.num_col_ = rows.shape
    model.col_cost_ = cost
    model.col_lower_, model.col_upper_ = (np.broadcast_to(side, len(cost)).astype(np.float64) for side in column_range)
    model.row_lower_, model.row_upper_ = (np.broadcast_to(side, rows.shape[0]).astype(np.float64) for side in row_range)
    model.a_matrix_.start_ = rows.indptr
    model.a_matrix_.index_ = rows.indices
    model.a_matrix_.value_ = rows.data
    continuous = len(cost) - whole
    model.integrality_ = [highspy.HighsVarType.kInteger] * whole + [highspy.HighsVarType.kContinuous] * continuous
    for option, value in {"output_flag": False, "time_limit": max(seconds, 0.01), "mip_rel_gap": gap}.items():
        solver.setOptionValue(option, value)
    solver.passModel(model)
    if start is not None:
        solver.setSolution(whole, np.arange(whole, dtype=np.int32), start.astype(np.float64))
    solver.run()
    if solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return Solution(None, np.inf)
    found = solver.getInfo().primal_solution_status == highspy.SolutionStatus.kSolutionStatusFeasible
    values = np.round(solver.getSolution().col_value[:whole]).astype(np.int64) if found else None
    return Solution(values, solver.getInfo().mip_dual_bound)
