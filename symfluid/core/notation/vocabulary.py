"""What the names in a pasted formula can mean."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.core.held.deferred import Deferred, Head
from symfluid.core.held.model_numbers import ModelNumber
from symfluid.errors import ModelError
from symfluid.exact.reading.parser import FUNCTIONS
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.special import hypergeometric, lambert
from symfluid.exact.special import transforms as special

_OF_ONE = "tan cot tanh coth asin acos atan asinh acosh atanh erf erfc Ei Abs floor ceiling digamma"
Table = dict[tuple[str, int], Callable[..., Expr]]

# By name and number of arguments. A name that ends in _ has its subscript as first arguments.
IN_BOTH: Table = {
    **{(name, 1): function for name, function in FUNCTIONS.items()},
    **{(name, 1): getattr(sympy, name) for name in _OF_ONE.split()},
    **{(f"arc{name}", 1): getattr(sympy, f"a{name}") for name in ("sin", "cos", "tan")},
    **{(name, k): sympy.Min for name in ("Min", "min") for k in range(2, 9)},
    **{(name, k): sympy.Max for name in ("Max", "max") for k in range(2, 9)},
    **dict.fromkeys([("B", 2), ("Beta", 2), ("beta", 2)], sympy.beta),
    **dict.fromkeys([("Gamma", 2), ("uppergamma", 2)], hypergeometric.uppergamma),
    **dict.fromkeys([("gamma", 2), ("lowergamma", 2)], hypergeometric.lowergamma),
    **dict.fromkeys([("E_", 2), ("expint", 2)], special.expint),
    **dict.fromkeys([("K_", 2), ("besselk", 2)], special.besselk),
    **dict.fromkeys([("I_", 2), ("besseli", 2)], sympy.besseli),
    **dict.fromkeys([("J_", 2), ("besselj", 2)], sympy.besselj),
    **dict.fromkeys([("LambertW", 1), ("LambertW", 2)], lambert.LambertW),
    ("abs", 1): sympy.Abs,
    ("Gamma", 1): sympy.gamma,
    ("factorial", 1): sympy.factorial,
    ("binomial", 2): sympy.binomial,
    ("RisingFactorial", 2): sympy.RisingFactorial,
    ("polygamma", 2): sympy.polygamma,
    ("betainc_regularized", 4): hypergeometric.betainc_regularized,
    ("I_", 3): lambda x, a, b: hypergeometric.betainc_regularized(a, b, 0, x),
    ("I_", 4): lambda low, x, a, b: hypergeometric.betainc_regularized(a, b, low, x),
    ("log_", 2): lambda base, x: sympy.log(x) / sympy.log(base),
}
IN_TEXT: Table = {("gamma", 1): sympy.gamma}  # in LaTeX, \gamma (1 - a) is a product
_LAMBERT: Table = {
    ("W", 1): lambert.LambertW,
    ("W_", 2): lambda *both: lambert.LambertW(*both[::-1]),
}


def _squeezed(name: str) -> str:
    return name.replace("_", "")


class Vocabulary:
    """The ``known`` symbols, and the objects without a closed form that some answers hold."""

    def __init__(self, known: Iterable[Symbol] = (), answers: Iterable[Expr] = ()) -> None:
        self.answers = sympy.Tuple(*answers)
        self.symbols = {canonical_name(symbol.name): symbol for symbol in known}
        self.values: dict[Symbol, Expr] = {}  # of abbreviations
        self.functions = IN_BOTH | (_LAMBERT if self.answers.atoms(sympy.LambertW) else {})
        self.objects: dict[str, list[Deferred]] = defaultdict(list)
        self.transforms: set[str] = set()
        for value in sorted(self.answers.atoms(Deferred), key=sympy.default_sort_key):
            names = {value.name, value.recipe.name}
            if not value.recipe.is_computable:
                names |= {_accented(value.recipe.name, accent) for accent in ("tilde", "hat")}
                self.transforms |= names
            for name in names:
                self.objects[name].append(value)

    def knows(self, name: str) -> bool:
        return name in self.symbols or name in self.objects

    def is_number(self, name: str) -> bool:
        """Whether it needs no arguments: a paper leaves out those that are only parameters."""
        objects = self.objects.get(name, ())
        is_fixed = bool(objects) and all(isinstance(x.recipe, ModelNumber) for x in objects)
        return is_fixed or name in self.symbols

    def spelling(self, name: str) -> str:
        """The known name that is typeset as this one: r_{1} may be ``r1``, q_{1 2} ``q_1_2``."""
        if self.knows(name):
            return name
        alike = [x for x in (*self.symbols, *self.objects) if _squeezed(x) == _squeezed(name)]
        if len(alike) > 1:
            raise ModelError(f"{name} could be {alike[0]} or {alike[1]}; write it as text")
        return alike[0] if alike else name

    def holds(self, function: object, *arguments: Expr) -> bool:
        """Whether an answer has this very call."""
        return any(call.args == arguments for call in self.answers.atoms(function))

    def object_named(self, name: str) -> Expr:
        """What a name without arguments stands for."""
        first, *others = self.objects[name]
        if name in self.transforms:
            raise ModelError(f"{name} is a function; write {name}(...), or E[{name}] for its mean")
        if others or any(first.orders):
            raise ModelError(f"{name} could be {first} or another value of it; give its arguments")
        return first

    def object_at(self, name: str, arguments: Sequence[Expr], orders: Sequence[int]) -> Expr | None:
        """``None`` if no object of this name takes as many arguments."""
        fitting = [x for x in self.objects.get(name, ()) if len(x.arguments) == len(arguments)]
        same = [x for x in fitting if x.arguments == tuple(arguments)]
        recipes = {repr(x.recipe): x.recipe for x in same or fitting}
        if not recipes:
            return None
        if len(recipes) > 1:
            raise ModelError(f"two different functions print as {name}; give a SymPy expression")
        if orders and len(orders) != len(arguments):
            raise ModelError(f"a derivative of {name} needs an order for each of its arguments")
        (recipe,) = recipes.values()
        return Deferred(Head(recipe, tuple(orders) or (0,) * len(arguments)), *arguments)


def _accented(name: str, accent: str) -> str:
    letter, mark, index = name.partition("_")
    return letter + accent + mark + index
