"""Phase-type sizes."""

from __future__ import annotations

import sympy
from sympy import Expr, ImmutableMatrix

from symfluid.errors import ModelError
from symfluid.exact.accepted import Rows, Value, Values
from symfluid.exact.fields.arithmetic import is_zero
from symfluid.exact.graphs import reachable
from symfluid.exact.reading.labels import aligned, aligned_square, square_labels, vector_labels
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import is_rounding_error, read_square_matrix, read_vector, rounding_unit
from symfluid.inputs.measures.phase_type import PhaseTypeMeasure
from symfluid.inputs.sizes.size import Size
from symfluid.inputs.sums import advice, is_within, normalised, read_tolerance, shown_sum, worst


def _read_subgenerator(value: object, tolerance: Expr) -> list[list[Expr]]:
    """The rows, without the exit rates that are only rounding."""
    rows, unit = read_square_matrix(value, "subgenerator").tolist(), rounding_unit(value)
    excess = []
    for i, row in enumerate(rows):
        total = sympy.Add(*row)
        too_much = bool(total.is_Rational and total > 0)
        # A small exit rate may be meant, so only its size beside its row speaks against it.
        if is_rounding_error(total, row, unit, absolute=too_much) or (
            too_much and is_within(total, tolerance)
        ):
            row[i] -= total
            too_much = False
        excess.append(total if too_much else sympy.S.Zero)
    i = worst(excess)
    if excess[i] and (hint := advice(excess[i], rows[i])):
        raise ModelError(
            f"subgenerator: row {i} sums to {shown_sum(excess[i], excess[i], rows[i])}, so its "
            f"exit rate is negative; lower its diagonal entry{hint}"
        )
    return list(rows)


class PhaseType(Size):
    """The time until a chain with this ``subgenerator`` leaves its phases.

    If ``initial`` sums to less than 1, the rest is an atom at 0.

    >>> PhaseType([1, 0], [[-1, 1], [0, -2]]).laplace("s")
    2/((s + 1)*(s + 2))
    """

    initial: tuple[Expr, ...]
    subgenerator: ImmutableMatrix

    def __init__(
        self, initial: Values, subgenerator: Rows, *, tolerance: Value | None = None
    ) -> None:
        order, allowed = (
            square_labels(subgenerator, vector_labels(initial)),
            read_tolerance(tolerance),
        )
        initial = aligned(initial, order, "initial")
        rows = _read_subgenerator(aligned_square(subgenerator, order, "subgenerator"), allowed)
        weights = read_vector(initial, "initial", len(rows), "phase")
        weights, facts = normalised(weights, rounding_unit(initial), allowed), Facts()
        conditions = [
            facts.constrain(w, f"initial[{i}]", "give a probability") for i, w in enumerate(weights)
        ]
        conditions.append(
            facts.constrain(
                1 - sum(weights),
                "1 - sum(initial)",
                "give probabilities" + advice(sum(weights) - 1, weights),
            )
        )
        for i, row in enumerate(rows):
            where = f"the exit rate, minus the sum of subgenerator[{i}],"
            conditions.append(facts.constrain(-sympy.Add(*row), where, "lower its diagonal entry"))
            conditions += [
                facts.constrain(
                    rate, f"subgenerator[{i}][{j}]", "rates off the diagonal are at least 0"
                )
                for j, rate in enumerate(row)
                if j != i
            ]
        self._define(initial=weights, subgenerator=ImmutableMatrix(rows))
        self._add_facts(conditions)
        measure = PhaseTypeMeasure(weights, self.subgenerator)
        self._stand_for(measure)
        senders = {j: [i for i, row in enumerate(rows) if row[j] != 0] for j in range(len(rows))}
        leaving = reachable(
            senders, [i for i, rate in enumerate(measure.exits) if not is_zero(rate)]
        )
        if stuck := sorted(set(senders) - leaving):
            raise ModelError(
                f"subgenerator: phases {stuck} are never left, so the mean is infinite; "
                "let one of their rows sum to less than 0"
            )
