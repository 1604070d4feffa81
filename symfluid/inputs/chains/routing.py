"""Read and check a routing matrix, whose entry (i, j) is the share of i's output sent to j."""

from __future__ import annotations

import sympy
from sympy import ImmutableMatrix
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError
from symfluid.exact.fields.arithmetic import tidy
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import read_square_matrix, rounding_unit
from symfluid.inputs.sums import advice, normalised, read_tolerance, shown_sum, worst


def read_routing(
    value: object, where: str = "routing", size: int | None = None, tolerance: object = None
) -> ImmutableMatrix:
    """The matrix, with rows that miss 1 only by rounding made to sum to it."""
    rows, unit = read_square_matrix(value, where, size).tolist(), rounding_unit(value)
    allowed = read_tolerance(tolerance)
    return ImmutableMatrix([list(map(tidy, normalised(row, unit, allowed))) for row in rows])


def check_routing(matrix: ImmutableMatrix, facts: Facts, may_grow: bool = False) -> list[Boolean]:
    """The conditions under which no share is negative and, unless it may, no fluid is created."""
    conditions = []
    for i, row in enumerate(matrix.tolist()):
        for j, share in enumerate(row):
            conditions.append(facts.constrain(share, f"routing[{i}][{j}]", "a share is at least 0"))
        total = tidy(sympy.Add(*row))
        if may_grow:
            continue
        if facts.sign(1 - total) == -1:
            rows = matrix.tolist()
            excess = [sympy.Add(*shares) - 1 for shares in rows]
            excess = [gap if gap.is_Rational and gap > 0 else sympy.S.Zero for gap in excess]
            k = worst(excess)
            hint = advice(excess[k], rows[k]) if total.is_Rational else ""
            raise ModelError(
                f"routing: row {i} sums to {shown_sum(total, total - 1, row)}, so station {i} "
                "would pass on more than it releases; entry (i, j) is the share from i to j, "
                f"and a row sums to at most 1{hint}"
            )
        conditions.append(facts.constrain(1 - total, "routing", ""))
    return conditions


def feeders_of(matrix: ImmutableMatrix) -> dict[int, list[int]]:
    """For each station, those that send it a share."""
    return {j: [i for i in range(matrix.rows) if matrix[i, j] != 0] for j in range(matrix.rows)}
