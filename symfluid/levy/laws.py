"""The laws of a Lévy network."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import sympy
from sympy import Expr
from sympy.logic.boolalg import Boolean

from symfluid.errors import UnsupportedError
from symfluid.exact.enclosures import holds_deferred
from symfluid.exact.fields import neaten, tidy
from symfluid.exact.signs import Facts
from symfluid.laws.inverted import InvertedLaw, S
from symfluid.laws.joint import JointLaw, Powers
from symfluid.laws.law import Law
from symfluid.laws.moments import BaseLaw
from symfluid.levy.calculus import moment_of
from symfluid.levy.quantities import BusyPeriod, Contents, Quantity
from symfluid.numeric.inversion import Inversion


def require_right_half_plane(point: Sequence[Expr]) -> None:
    for s in point:
        if s.is_number and sympy.re(s).is_negative:
            raise UnsupportedError(
                f"the transform is known for arguments whose real part is at least 0, and {s} is "
                "not one; the moments give its series at 0"
            )


class _LevyLaw(BaseLaw):
    _quantity: Quantity

    def _define(self, **arguments: Any) -> None:
        super()._define(**arguments)
        self.__dict__["model"] = self._quantity.model

    def _powers(self, order: Any) -> Powers:
        return tuple(order)

    @property
    def _letter(self) -> str:
        return "W" if isinstance(self._quantity, Contents) else "T"

    def _sample_all(self, count: int, seed: Any) -> Any:
        return self._quantity.sample(self.model._sample_size(count), seed)

    def _finite(self, powers: Powers) -> Boolean:
        vanishes = any(power and self._quantity.is_zero(j) for j, power in enumerate(powers))
        return sympy.true if vanishes or not any(powers) else self._quantity.finite(powers)

    def _diverges(self, order: Any) -> bool:
        return self._finite(self._powers(order)) is sympy.false

    def _moment(self, order: Any) -> Expr:
        quantity, powers = self._quantity, self._powers(order)
        return quantity._memo(
            powers, lambda: moment_of(quantity.transform, powers, self.model._formulas.names)
        )


class LevyLaw(_LevyLaw, InvertedLaw):
    """The stationary law of one content or age."""

    _entry: int

    def __init__(self, _quantity: Quantity, _entry: int, digits: int | None) -> None:
        self._define(_quantity=_quantity, _entry=_entry, digits=digits)

    @property
    def _known(self) -> Facts:
        return self._quantity.facts

    def _powers(self, order: int) -> Powers:
        return tuple(order * (j == self._entry) for j in range(len(self._quantity)))

    def _conditions(self, order: int) -> Boolean:
        return sympy.And(self._known.condition, self._finite(self._powers(order)))

    @cached_property
    def _transform(self) -> Expr:
        return self._transform_at(S)

    def _transform_at(self, s: Expr) -> Expr:
        if self._quantity.is_zero(self._entry):
            return sympy.S.One
        point = [s if j == self._entry else sympy.S.Zero for j in range(len(self._quantity))]
        return shortened(self._quantity.transform(self.model._formulas, point))

    def _transform_diverges(self, s: Expr) -> bool:
        *before, stage = self._quantity.line(self._entry)
        if before or not isinstance(self._quantity, Contents):
            require_right_half_plane([s])
        exponent = stage.process.exponent(s)
        return exponent == sympy.oo or self._known.sign(exponent) in (0, 1)

    def _inversion(self, kind: str, expr: Expr) -> Inversion:
        quantity, entry = self._quantity, self._entry
        steps = quantity.has_steps(entry) or kind == "pdf"
        return Inversion(
            expr, S, steps, float(quantity.growth(entry)), rough=quantity.is_rough(entry)
        )

    def _atoms(self, up_to: Expr | None) -> dict[Expr, Expr]:
        if self._quantity.is_zero(self._entry):
            return {sympy.S.Zero: sympy.S.One}
        return {x: self._tidy(mass) for x, mass in self._quantity.atoms(self._entry, up_to).items()}

    def _sample(self, count: int, seed: Any) -> Any:
        return self._sample_all(count, seed)[:, self._entry]

    def _title(self) -> str:
        return f"{self._quantity.name(self._entry)} in the long run"


class BusyPeriodLaw(LevyLaw):
    """The length of the busy period that a station is in, seen at a random time; 0 if it is idle.

    Long periods are more likely to be seen, so this is not the length of a typical one.
    """

    _quantity: BusyPeriod

    def _closed(self, kind: str, *point: Expr) -> Expr | None:
        if kind == "laplace" or not self._is_discrete or not point[0].is_number:
            return super()._closed(kind, *point)
        if kind == "pdf":
            return sympy.S.Zero
        below = sympy.Add(*self._atoms(point[0]).values())
        return below if kind == "cdf" else 1 - below

    @property
    def _is_discrete(self) -> bool:
        """Whether all jumps have a few fixed sizes, so that the atoms make up the whole law."""
        return not self._symbols and self._quantity.line(0)[-1].process._fixed_steps is not None

    def age_and_remainder(self) -> JointLaw:
        """The joint law of the part that has passed, ``[0]``, and the part to come, ``[1]``."""
        return LevyJointLaw(BusyPeriod(self.model, self._quantity.station), self.digits)


class LevyJointLaw(_LevyLaw, JointLaw):
    """The stationary joint law of contents or of ages."""

    def __init__(self, _quantity: Quantity, digits: int | None) -> None:
        self._define(_quantity=_quantity, digits=digits)

    def __len__(self) -> int:
        return len(self._quantity)

    def _marginal(self, station: int) -> Law:
        return LevyLaw(self._quantity, station, self.digits)

    def _conditions(self, order: int) -> Boolean:
        return sympy.And(*(marginal._conditions(order) for marginal in self))

    def _closed(self, kind: str, *point: Expr) -> Expr:
        require_right_half_plane(point)
        return shortened(self._quantity.transform(self.model._formulas, point))

    def _sample(self, count: int, seed: Any) -> Any:
        return self._sample_all(count, seed)

    def _entry_name(self, entry: int) -> str:
        return (
            ("age", "remainder")[entry]
            if isinstance(self._quantity, BusyPeriod)
            else super()._entry_name(entry)
        )

    def _title(self) -> str:
        return f"{self._quantity.title}, at each station, in the long run"


def shortened(transform: Expr) -> Expr:
    """A rational transform cancelled; any other keeps the form of its theorem."""
    irrational = any(not power.exp.is_Integer for power in transform.atoms(sympy.Pow))
    if irrational or holds_deferred(transform) or transform.atoms(sympy.Function):
        return neaten(transform)
    return tidy(transform)
