"""Stations that each have at most one feeder, and what the theory assumes of them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import UnsupportedError
from symfluid.exact.fields.arithmetic import is_zero, tidy
from symfluid.exact.kept import kept, kept_property
from symfluid.exact.signs.facts import Facts
from symfluid.inputs.processes.levy import Drift, LevyInput, triplet_of
from symfluid.levy.motion import netput_motion
from symfluid.levy.theory.calculus import Calculus, Formulas, Operand
from symfluid.levy.theory.quasi_product import (
    Line,
    Stage,
    next_stage,
    priority_transform,
    quasi_product,
)
from symfluid.reflected.solver import Solver
from symfluid.simulation.models import Simulated

_SIMULATE = "model.sample(n) simulates it all the same"


@dataclass(frozen=True, eq=False)
class Forest:
    """Station j drains at ``rates[j]`` and gets ``shares[j]`` of its parent's output."""

    inputs: Sequence[LevyInput]
    rates: Sequence[Expr]
    parents: Sequence[int | None]
    shares: Sequence[Expr]
    facts: Facts

    @property
    def top_down(self) -> list[int]:
        """The stations, each after its parent."""
        return sorted(range(len(self.inputs)), key=lambda j: len(self.path(j)))

    def path(self, station: int) -> list[int]:
        """The stations from the root down to this one."""
        path = [station]
        while (parent := self.parents[path[-1]]) is not None:
            path.append(parent)
        return path[::-1]

    @kept_property
    def stages(self) -> list[Stage]:
        found: dict[int | None, Stage] = {}
        for j in self.top_down:
            parent = self.parents[j]
            passed = 0 if parent is None else self.shares[j] * self.rates[parent]
            addition = self.inputs[j] + Drift(passed - self.rates[j])
            found[j] = next_stage(found.get(parent), self.shares[j], addition)
        return [found[j] for j in range(len(self.inputs))]

    def line(self, station: int) -> Line:
        return [self.stages[j] for j in self.path(station)]

    @kept_property
    def formulas(self) -> Formulas:
        return Formulas({stage.netput: f"Phi_{j}" for j, stage in enumerate(self.stages)})

    @kept()
    def solver(self, station: int) -> Solver:
        """Of the single queue that is fed by this station's net input."""
        return Solver(netput_motion(self.stages[station].process, station, self.facts))

    def paths(self, stations: Sequence[int]) -> list[list[int]]:
        """Paths from different roots, and so independent, that hold all these stations."""
        longest: dict[int, list[int]] = {}
        for path in sorted(map(self.path, stations), key=len, reverse=True):
            kept = longest.setdefault(path[0], path)
            if kept[: len(path)] != path:
                raise UnsupportedError(
                    f"stations {path[-1]} and {kept[-1]} are on different branches, and the joint "
                    "law is known only along one path from the root; each law[j] works, and "
                    + _SIMULATE
                )
        return list(longest.values())

    def joint(
        self, calculus: Calculus, omega: Sequence[Operand], beta: Sequence[Operand]
    ) -> Operand:
        """E exp(-omega·W - beta·B), as a product over independent paths."""
        used = [
            j
            for j in range(len(omega))
            if not (calculus.is_zero(omega[j]) and calculus.is_zero(beta[j]))
        ]
        result = calculus.constant(sympy.S.One)
        for path in self.paths(used):
            line = [self.stages[j] for j in path]
            at_rest = max((k for k, j in enumerate(path) if beta[j] is sympy.oo), default=-1)
            if at_rest >= 0:
                result = result * line[at_rest].chance_at_rest
            contents, ages = ([values[j] for j in path] for values in (omega, beta))
            result = result * quasi_product(calculus, line, contents, ages, at_rest)
        return result

    def has_moment(self, powers: Sequence[int], facts: Facts) -> Boolean:
        """One large jump makes all that is downstream large at once, for a time of its own size."""
        orders = [0] * len(powers)
        for station, power in enumerate(powers):
            for j in self.path(station) if power else []:
                orders[j] += power
        return sympy.And(
            *(triplet_of(J).has_moment(k + 1, facts) for J, k in zip(self.inputs, orders) if k)
        )

    def assumptions(self, ages: bool) -> list[Boolean]:
        """Check what Theorem 6.1 needs. The ages need strictly falling rates; contents do not."""
        conditions = []
        for j, parent in enumerate(self.parents):
            if parent is None:
                continue
            own, addition = triplet_of(self.inputs[j]), self.stages[j].addition
            if own.can_decrease(self.facts):
                raise UnsupportedError(
                    f"the input of station {j} can decrease, which only that of a root may "
                    f"(assumption T2, or P2); {_SIMULATE}"
                )
            strict = ages and not own.small_jumps
            sign = self.facts.sign(addition.drift)
            if sign in ((-1, 0) if strict else (-1,)):
                sent = tidy(self.shares[j] * self.rates[parent])
                raise UnsupportedError(
                    f"station {j} drains at {self.rates[j]}, which is not less than the {sent} "
                    f"that station {parent} sends it while busy, so it need not fill then "
                    f"(assumption T1); {_SIMULATE}"
                )
            conditions.append(self.facts.constrain(own.drift, "", ""))
            # A drift in symbols is taken not to be 0, where the atoms and the support are others.
            strict = sign is None and not own.small_jumps
            conditions.append(self.facts.constrain(addition.drift, "", "", strict))
        return conditions

    def require_single_input(self) -> None:
        for j, (own, parent) in enumerate(zip(map(triplet_of, self.inputs), self.parents)):
            if parent is None and (not own.is_compound_poisson or own.jump_rate == 0):
                problem = "has an input that is not compound Poisson with a drift (assumption T8)"
            elif parent is not None and not (own.is_deterministic and own.drift == 0):
                problem = "has an input of its own (assumption T8)"
            elif parent is not None and not is_zero(self.shares[j] - 1):
                problem = (
                    f"gets only the share {self.shares[j]} of its parent's output (assumption T7)"
                )
            else:
                continue
            raise UnsupportedError(
                f"idle ages are not known here, as station {j} {problem}; "
                "the contents and the busy ages are"
            )


class PriorityLine(Forest):
    """The buffers of a priority system move as a tandem whose stations all have one speed."""

    def assumptions(self, ages: bool) -> list[Boolean]:
        return super().assumptions(ages=False)

    def require_single_input(self) -> None:
        if len(self.inputs) > 1:
            raise UnsupportedError(
                "idle ages need one input and falling rates (assumption T8), which a priority "
                "system has not; the contents and the busy ages are known"
            )
        super().require_single_input()

    def joint(
        self, calculus: Calculus, omega: Sequence[Operand], beta: Sequence[Operand]
    ) -> Operand:
        if any(b is sympy.oo for b in beta):
            raise UnsupportedError("beta: a priority system takes no oo; use busy_ages()[j].cdf(0)")
        return priority_transform(calculus, self.stages, omega, beta)


class ForestModel(Simulated):
    """All that a quantity knows of its network: the forest, and that it can be simulated."""

    _forest: Forest


def forest_of(model: ForestModel) -> Forest:
    return model._forest
