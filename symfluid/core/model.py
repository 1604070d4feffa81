"""What every queue and network has in common."""

from __future__ import annotations

import sympy
from sympy.logic.boolalg import Boolean

from symfluid.core import latex
from symfluid.core.immutable import derived, objects_in
from symfluid.core.level_rates import warn_of_level_rates
from symfluid.core.parametric import Parametric, facts_of
from symfluid.errors import UnstableError
from symfluid.exact.accepted import Inequalities
from symfluid.exact.signs.facts import Facts, read_assumptions


class Model(Parametric):
    """An immutable, validated model. Its facts include the user's ``assume``."""

    assume: tuple[Boolean, ...]

    def _define_model(self, assume: Inequalities, **arguments: object) -> None:
        self._define(**arguments)
        self._define(**arguments, assume=read_assumptions(assume, self._symbols))
        inner = [x for x in objects_in(tuple(arguments.values())) if isinstance(x, Parametric)]
        inherited = [inequality for part in inner for inequality in facts_of(part).inequalities]
        self._add_facts([*self.assume, *inherited])
        warn_of_level_rates(self)

    @property
    def stability(self) -> Boolean:
        """The condition on the parameters under which a stationary law exists.

        >>> classic.mg1("lambda", "d").stability
        d*lambda < 1
        """
        return self._memo("stability", self._stability)

    def _stability(self) -> Boolean:
        return sympy.true

    def _explain_instability(self) -> str:
        return "its content grows without bound"

    def _inline_latex(self) -> str:
        rows = [
            [latex.text(name), latex.of(value)] for name, value in self._given_arguments().items()
        ]
        return latex.table([[latex.text(type(self).__name__), ""], *rows], "rl")


def _stable_facts(model: Model) -> Facts:
    if model.stability is sympy.false:
        raise UnstableError(f"the model is unstable: {model._explain_instability()}")
    return facts_of(model).plus(model.stability)


def require_stable(model: Model) -> Facts:
    """The facts of the long run; ``UnstableError`` if there is none."""
    return derived(model, _stable_facts)
