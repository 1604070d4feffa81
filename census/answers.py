"""Asking symfluid, through the same text that the report prints."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import sympy
from mpmath import mp
from mpmath.libmp import prec_to_dps

from census.oracles.numbers import Real
from census.questions import Question

IMPORTS = "from symfluid import *; from symfluid.classic import *"
EXACT_DIGITS = 25

_names: dict[str, Any] = {}
exec(IMPORTS, _names)


@dataclass(frozen=True)
class Number:
    """One number of an answer, and the digits that it claims."""

    value: Real
    digits: int
    is_float: bool
    is_extreme: bool = False  # exactly 0, 1 or oo, as a shortcut gives it

    @property
    def tolerance(self) -> Real:
        """One unit of the last digit. A 0 or an infinity has no tolerance."""
        if self.value == 0 or mp.isinf(self.value):
            return mp.zero
        with mp.workdps(self.digits + 20):
            return mp.mpf(10) ** (mp.floor(mp.log10(abs(self.value))) + 1 - self.digits)

    def __str__(self) -> str:
        return mp.nstr(self.value, self.digits, strip_zeros=not self.is_float)


def read(answer: Any) -> list[Number]:
    """The numbers in an expression, a pair of ends, or a mapping of atoms."""
    if isinstance(answer, dict):
        atoms = [[*read(point), *read(mass)] for point, mass in answer.items()]
        return [number for atom in sorted(atoms, key=lambda a: a[0].value) for number in atom]
    if isinstance(answer, tuple):
        return [number for entry in answer for number in read(entry)]
    if answer.is_Float:
        return [Number(mp.make_mpf(answer._mpf_), prec_to_dps(answer._prec), True)]
    if answer in (sympy.S.Zero, sympy.S.One, sympy.oo):
        return [Number(mp.mpf(float(answer)), EXACT_DIGITS, False, is_extreme=True)]
    value, imaginary = sympy.N(answer, EXACT_DIGITS + 10, maxn=2000).as_real_imag()
    if value == 0 or (value.is_Float and prec_to_dps(value._prec) < 3):
        return [Number(mp.zero, EXACT_DIGITS, False, is_extreme=True)]  # all 2000 digits cancelled
    if not value.is_Float or abs(imaginary) > abs(value) / 10**EXACT_DIGITS:
        raise ArithmeticError(f"not a real number: {str(answer)[:80]}")
    return [Number(mp.make_mpf(value._mpf_), EXACT_DIGITS, False)]


@lru_cache(maxsize=8)
def _law(source: str) -> Any:
    """Kept as a user would keep it, so that its questions share work."""
    return eval(source, _names)


def ask(question: Question) -> list[Number]:
    if "LEVEL" in question.case.source:
        return read(eval(question.source, _names))
    call = f"law.{question.method}({question.argument_source}){question.substitution}"
    return read(eval(call, _names, {"law": _law(question.law_source)}))


def is_promised(question: Question) -> bool:
    """Whether the law's conditions allow the values that are put into its answer."""
    if not question.values:
        return True
    call = f"law.conditions({question.order}){question.substitution}"
    return eval(call, _names, {"law": _law(question.law_source)}) is not sympy.false
