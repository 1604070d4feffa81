"""What every queue and network has in common."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import sympy
from sympy.logic.boolalg import Boolean

from symfluid import typesetting
from symfluid.description import Parametric, parts
from symfluid.errors import UnstableError
from symfluid.exact.signs import Facts, read_assumptions


class Model(Parametric):
    """An immutable, validated model.

    ``_facts`` holds what its parameters must satisfy for it to be a model at all: the user's
    ``assume``, and the signs that validation could not decide.
    """

    assume: tuple[Boolean, ...]
    _facts: Facts

    def _define_model(self, assume: Any, **arguments: Any) -> None:
        self._define(**arguments)
        self._define(**arguments, assume=read_assumptions(assume, self._symbols))
        inherited = [
            inequality
            for part in parts(tuple(arguments.values()))
            for inequality in getattr(part, "_facts", Facts()).inequalities
        ]
        self.__dict__["_facts"] = Facts([*self.assume, *inherited])

    def _add_facts(self, conditions: Iterable[Boolean]) -> None:
        self.__dict__["_facts"] = self._facts.plus(*conditions)

    @property
    def stability(self) -> Boolean:
        """The condition on the parameters under which a stationary law exists."""
        return self._memo("stability", self._stability)

    def _stability(self) -> Boolean:
        raise NotImplementedError

    def _explain_instability(self) -> str:
        raise NotImplementedError

    def _require_stable(self) -> None:
        if self.stability is sympy.false:
            raise UnstableError(f"the model is unstable: {self._explain_instability()}")

    @property
    def _stable_facts(self) -> Facts:
        return self._memo("stable facts", lambda: self._facts.plus(self.stability))

    def _inline_latex(self) -> str:
        rows = [
            [typesetting.text(name), typesetting.latex(value)]
            for name, value in self._given_arguments().items()
        ]
        return typesetting.table([[typesetting.text(type(self).__name__), ""], *rows], "rl")
