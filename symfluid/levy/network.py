"""What tandem, tree and priority networks share: a forest of stations, and its assumptions."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.fields import is_zero, tidy
from symfluid.exact.signs import Facts
from symfluid.exact.values import entries, is_sequence, read_value
from symfluid.laws.joint import JointLaw, per_station, read_station
from symfluid.laws.moments import read_order
from symfluid.levy.calculus import Calculus, Formulas, moment_of
from symfluid.levy.inputs import Drift, LevyInput, read_input
from symfluid.levy.laws import BusyPeriodLaw, LevyJointLaw, require_right_half_plane, shortened
from symfluid.levy.line import Line, Stage, next_stage, quasi_product
from symfluid.levy.quantities import BusyAges, BusyLength, Contents, IdleAges, Quantity
from symfluid.numeric.evaluation import finish
from symfluid.numeric.precision import read_digits
from symfluid.simulation.models import Simulated

_SIMULATE = "model.sample(n) simulates it all the same"


def read_inputs(inputs: Any) -> tuple[LevyInput, ...]:
    items = entries(inputs, "inputs") if is_sequence(inputs) else [inputs]
    if not items:
        raise ModelError("inputs is empty; give one per station, with 0 for none")
    return tuple(read_input(item, f"inputs[{j}]") for j, item in enumerate(items))


class LevyNetwork(Simulated):
    """Station j drains at ``_rates[j]`` and gets ``_shares[j]`` of its parent's output."""

    inputs: tuple[LevyInput, ...]
    _rates: Sequence[Expr]
    _parents: Sequence[int | None]
    _shares: Sequence[Expr]
    _is_network = True
    _ages: type[Quantity] = BusyAges

    def _connect(
        self, rates: Sequence[Expr], parents: Sequence[int | None], shares: Sequence[Expr]
    ) -> None:
        self.__dict__.update(_rates=rates, _parents=parents, _shares=shares)
        self._add_facts(
            self._facts.constrain(rate, f"the rate of station {j}", "give a positive one", True)
            for j, rate in enumerate(rates)
        )

    def stationary(self, digits: int | None = None) -> JointLaw:
        """The joint law of the contents in the long run."""
        return LevyJointLaw(self._quantity(Contents), read_digits(digits))

    def busy_ages(self, digits: int | None = None) -> JointLaw:
        """The joint law of the times since each station was last empty."""
        return LevyJointLaw(self._quantity(self._ages), read_digits(digits))

    def idle_ages(self, digits: int | None = None) -> JointLaw:
        """The joint law of the times since each station last held fluid.

        It is known for one compound Poisson input that passes whole through the stations.
        """
        return LevyJointLaw(self._quantity(IdleAges), read_digits(digits))

    def busy_period(self, j: int, digits: int | None = None) -> BusyPeriodLaw:
        """The law of the length of the busy period that station ``j`` is in; 0 if it is idle."""
        station = read_station(j, len(self.inputs), "j")
        return BusyPeriodLaw(BusyLength(self, station), 0, read_digits(digits))

    def joint_laplace(self, omega: Any, beta: Any = 0, digits: int | None = None) -> Expr:
        """E exp(-omega·W - beta·B), for the contents W and the ages B of ``busy_ages``.

        An entry ``oo`` in ``beta`` restricts the mean to the event that this age is 0.
        """
        digits, omega, beta = (
            read_digits(digits),
            self._point(omega, "omega"),
            self._point(beta, "beta"),
        )
        self._theory_facts(ages=any(b != 0 for b in beta))
        require_right_half_plane([*omega, *beta])
        if digits is not None:
            self._require_numbers("digits=", *omega, *beta)
        return finish(shortened(self._joint(self._formulas, omega, beta)), digits)

    def joint_moment(self, contents: Any, ages: Any, digits: int | None = None) -> Expr:
        """E of the product of the W_j^contents[j] and the B_j^ages[j]."""
        size = len(self.inputs)
        powers = [
            [read_order(k, f"{name}[{j}]") for j, k in enumerate(per_station(given, size, name))]
            for name, given in (("contents", contents), ("ages", ages))
        ]
        quantities = [self._quantity(kind) for kind in (Contents, self._ages)[: 1 + any(powers[1])]]
        if any(k and q.is_zero(j) for q, row in zip(quantities, powers) for j, k in enumerate(row)):
            return sympy.S.Zero
        if self._has_moment(list(map(sum, zip(*powers))), quantities[-1].facts) is sympy.false:
            return sympy.oo
        moment = moment_of(
            lambda calculus, point: self._joint(calculus, point[:size], point[size:]),
            (*powers[0], *powers[1]),
            self._formulas.names,
        )
        return finish(moment, read_digits(digits))

    def _point(self, values: Any, where: str) -> list[Expr]:
        size = len(self.inputs)
        return [
            sympy.oo
            if where == "beta" and isinstance(x, float | Expr) and x == sympy.oo
            else read_value(x, f"{where}[{j}]", self._symbols, real=False)
            for j, x in enumerate(
                per_station(values, size, where) if is_sequence(values) else [values] * size
            )
        ]

    def _process(self) -> Any:
        from symfluid.levy.simulated import tree_process

        return tree_process(self.inputs, self._rates, self._parents, self._shares, self._top_down)

    @property
    def _top_down(self) -> list[int]:
        """The stations, each after its parent."""
        return sorted(range(len(self.inputs)), key=lambda j: len(self._path(j)))

    def _quantity(self, kind: type[Quantity]) -> Quantity:
        return self._memo(kind.__name__, lambda: kind(self))

    def _path(self, station: int) -> list[int]:
        """The stations from the root down to this one."""
        path = [station]
        while (parent := self._parents[path[-1]]) is not None:
            path.append(parent)
        return path[::-1]

    @cached_property
    def _stages(self) -> list[Stage]:
        found: dict[int | None, Stage] = {}
        for j in self._top_down:
            parent = self._parents[j]
            passed = 0 if parent is None else self._shares[j] * self._rates[parent]
            addition = self.inputs[j] + Drift(passed - self._rates[j])
            found[j] = next_stage(found.get(parent), self._shares[j], addition)
        return [found[j] for j in range(len(self.inputs))]

    def _line(self, station: int) -> Line:
        return [self._stages[j] for j in self._path(station)]

    @cached_property
    def _formulas(self) -> Formulas:
        return Formulas({stage.process: f"Phi_{j}" for j, stage in enumerate(self._stages)})

    def _paths(self, stations: Sequence[int]) -> list[list[int]]:
        """Paths from different roots, and so independent, that hold all these stations."""
        longest: dict[int, list[int]] = {}
        for path in sorted(map(self._path, stations), key=len, reverse=True):
            kept = longest.setdefault(path[0], path)
            if kept[: len(path)] != path:
                raise UnsupportedError(
                    f"stations {path[-1]} and {kept[-1]} are on different branches, and the joint "
                    "law is known only along one path from the root; each law[j] works, and "
                    + _SIMULATE
                )
        return list(longest.values())

    def _joint(self, calculus: Calculus, omega: Sequence[Any], beta: Sequence[Any]) -> Any:
        used = [
            j
            for j in range(len(omega))
            if not (calculus.is_zero(omega[j]) and calculus.is_zero(beta[j]))
        ]
        result = calculus.constant(sympy.S.One)
        for path in self._paths(used):
            line = [self._stages[j] for j in path]
            at_rest = max((k for k, j in enumerate(path) if beta[j] is sympy.oo), default=-1)
            if at_rest >= 0:
                result = result * line[at_rest].chance_at_rest
            contents, ages = ([values[j] for j in path] for values in (omega, beta))
            result = result * quasi_product(calculus, line, contents, ages, at_rest)
        return result

    def _has_moment(self, powers: Sequence[int], facts: Facts) -> Boolean:
        """One large jump makes all that is downstream large at once, for a time of its own size."""
        orders = [0] * len(powers)
        for station, power in enumerate(powers):
            for j in self._path(station) if power else []:
                orders[j] += power
        return sympy.And(*(J._has_moment(k + 1, facts) for J, k in zip(self.inputs, orders) if k))

    def _stability(self) -> Boolean:
        return sympy.And(*(self._facts.positive(stage.margin) for stage in self._stages))

    def _explain_instability(self) -> str:
        j = next(
            j for j, s in enumerate(self._stages) if self._facts.positive(s.margin) is sympy.false
        )
        inflow = tidy(self._rates[j] - self._stages[j].margin)
        return (
            f"station {j} has load {tidy(inflow / self._rates[j])}: fluid reaches it at the mean "
            f"rate {inflow}, and it drains at {self._rates[j]}; the load must be below 1 "
            "(assumption T4, or P3), so raise the rate at which it drains"
        )

    def _theory_facts(self, ages: bool) -> Facts:
        """Check what Theorem 6.1 needs. The ages need strictly falling rates; contents do not."""
        self._require_stable()
        return self._memo(
            ("theory", ages), lambda: self._stable_facts.plus(*self._assumptions(ages))
        )

    def _assumptions(self, ages: bool) -> list[Boolean]:
        conditions = []
        for j, parent in enumerate(self._parents):
            if parent is None:
                continue
            own, addition = self.inputs[j], self._stages[j].addition
            if own._variance != 0 or self._facts.sign(own._drift) == -1:
                raise UnsupportedError(
                    f"the input of station {j} can decrease, which only that of a root may "
                    f"(assumption T2, or P2); {_SIMULATE}"
                )
            strict = ages and not own._has_small_jumps
            if self._facts.sign(addition._drift) in ((-1, 0) if strict else (-1,)):
                sent = tidy(self._shares[j] * self._rates[parent])
                raise UnsupportedError(
                    f"station {j} drains at {self._rates[j]}, which is not less than the {sent} "
                    f"that station {parent} sends it while busy, so it need not fill then "
                    f"(assumption T1); {_SIMULATE}"
                )
            conditions.append(self._facts.constrain(own._drift, "", ""))
            conditions.append(self._facts.constrain(addition._drift, "", "", strict))
        return conditions

    def _require_single_input(self) -> None:
        for j, (own, parent) in enumerate(zip(self.inputs, self._parents)):
            if parent is None and (
                own._variance != 0 or own._has_small_jumps or own._jump_rate == 0
            ):
                problem = "has an input that is not compound Poisson with a drift (assumption T8)"
            elif parent is not None and not (own._is_deterministic and own._drift == 0):
                problem = "has an input of its own (assumption T8)"
            elif parent is not None and not is_zero(self._shares[j] - 1):
                problem = (
                    f"gets only the share {self._shares[j]} of its parent's output (assumption T7)"
                )
            else:
                continue
            raise UnsupportedError(
                f"idle ages are not known here, as station {j} {problem}; "
                "the contents and the busy ages are"
            )
