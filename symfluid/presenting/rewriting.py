"""The steps from some answers to the formulas that are printed, with the names that they share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from functools import partial

import sympy
from sympy import Basic, Expr, Symbol
from sympy.logic.boolalg import Boolean

from symfluid.core.printers import AuthorLatex, latex_printer
from symfluid.errors import ModelError, SymfluidError
from symfluid.exact.forms.collecting import Collector
from symfluid.exact.forms.parts import by_layers, length
from symfluid.exact.forms.rewriting import reduced
from symfluid.exact.forms.spelling import print_spelling
from symfluid.exact.forms.square_roots import completed
from symfluid.exact.reading.tokens import canonical_name
from symfluid.exact.signs.facts import Facts
from symfluid.presenting.abbreviating import Abbreviation, balanced
from symfluid.presenting.context import read_conditions, read_definitions, spelled_out
from symfluid.presenting.meanings import NamedSigns
from symfluid.presenting.naming import Described, Names, held_numbers, in_powers, repeated_parts
from symfluid.presenting.root_names import SquareRoot, with_named_root

# Lengths. A page holds about 1,000, and SymPy takes a second to rebuild about 10,000.
_LONGEST_SEARCHED = 1_500
_LONGEST_TOUCHED = 10_000
# Arithmetic would round a Float, and a name would hide a bound variable.
_LEFT_ALONE = (sympy.Float, sympy.Integral, sympy.Sum, sympy.Product, sympy.Derivative, sympy.Order)
_NOT_FINITE = (sympy.oo, -sympy.oo, sympy.zoo, sympy.nan)


def can_rewrite(value: Basic) -> bool:
    if not isinstance(value, Expr) or length(value) > _LONGEST_TOUCHED:
        return False
    is_bound = value.has(sympy.Lambda, sympy.Subs, sympy.Limit)
    return bool(value.is_commutative) and not is_bound and not value.has(*_LEFT_ALONE, *_NOT_FINITE)


def _parameters(answers: Iterable[Basic]) -> list[Symbol]:
    found: dict[str, Symbol] = {}
    for symbol in {x for answer in answers for x in answer.free_symbols if x.is_Symbol}:
        if found.setdefault(canonical_name(symbol.name), symbol) != symbol:
            raise ModelError(
                f"two different symbols are named {symbol.name}, so they would print alike; make "
                "each once and use it throughout"
            )
    return [found[name] for name in sorted(found)]


class Rewriting:
    """``formulas`` and ``conditions`` as they are printed.

    ``lines`` says what each name stands for, in the other names; ``values`` in the parameters.
    """

    def __init__(self, answers: Sequence[Basic], where: object, conditions: object) -> None:
        known = _parameters(answers)
        condition = read_conditions(conditions, known)
        known = _parameters([*answers, condition])
        self.formulas = [Facts([condition]).open_cases(answer) for answer in answers]
        self.conditions: list[Boolean] = sorted(
            () if condition is sympy.true else sympy.And.make_args(condition),
            key=sympy.default_sort_key,
        )
        self.lines: dict[Symbol, Expr | Described] = {}
        self._signs = NamedSigns(Facts(self.conditions))
        self._collect = Collector(self._signs)
        given = self._read_given(read_definitions(where, known), known)
        self._names = Names([*answers, condition, *given, *given.values()])
        self._open = self._within(_LONGEST_TOUCHED, range(len(answers)))
        self._searched = self._within(_LONGEST_SEARCHED, self._open)
        self.lines |= given
        self._name_held_numbers()
        self._name_square_root(list(given))
        self._change(lambda expr: by_layers(expr, self._collect), self._searched, given)
        self._abbreviate(given)
        orient = print_spelling((self.formulas[k] for k in self._open), self._signs)
        self._change(orient, self._open, given)
        self._arrange_equations(orient)
        self._name_repeated_parts()
        self.conditions = [_without_minus(condition) for condition in self.conditions]
        self._drop_unused()
        self.values = {name: self._signs.meanings[name] for name in self.lines}
        del self._signs, self._collect, self._names

    def latex_printer(self) -> AuthorLatex:
        return latex_printer(*self.formulas, *self.conditions, *self.values, *self.values.values())

    def _within(self, limit: int, indices: Iterable[int]) -> list[int]:
        """The shortest formulas, as many as come to three times the limit for one."""
        fit = [k for k in indices if can_rewrite(self.formulas[k])]
        total, found = 0, []
        for k in sorted(fit, key=lambda k: length(self.formulas[k])):
            total += (size := length(self.formulas[k]))
            if size <= limit and total <= 3 * limit:
                found.append(k)
        return sorted(found)

    def _read_given(self, given: dict[Symbol, Expr], known: list[Symbol]) -> dict[Symbol, Expr]:
        """The reader's abbreviations, each after those that it uses."""
        for name in given:
            if name in known:
                raise ModelError(f"where: {name} is a parameter already; choose another name")
        values, renamed = spelled_out(given), {}
        for name, value in values.items():
            # SymPy takes the root of a square of a positive name to be that name.
            is_evident = value.is_positive and not value.has(sympy.Function)
            is_positive = all(x.is_positive for x in value.free_symbols)
            is_positive = is_positive and (is_evident or self._signs.proved(value) == 1)
            is_sound = name == Symbol(name.name, positive=True) and is_positive
            renamed[name] = name if is_sound else Symbol(name.name)
            self._signs.define(renamed[name], value)
        found: dict[Symbol, Expr] = {}
        while len(found) < len(given):
            for name, value in given.items():
                if all(renamed[x] in found for x in value.free_symbols & set(given)):
                    found.setdefault(renamed[name], value.xreplace(renamed))
        return found

    def _change(
        self, change: Callable[[Expr], Expr], indices: Iterable[int], kept: Iterable[Symbol] = ()
    ) -> None:
        """Change some formulas, and the lines but for those ``kept`` as the reader wrote them."""

        def attempt(expr: Expr) -> Expr:
            try:
                return change(expr)
            except (SymfluidError, ZeroDivisionError):  # it stays as it is, which is never wrong
                return expr

        for k in indices:
            self.formulas[k] = attempt(self.formulas[k])
        for name, line in self.lines.items():
            if name not in kept and not isinstance(line, Described):
                self.lines[name] = attempt(line)

    def _name_held_numbers(self) -> None:
        # However long a formula is, these names make it shorter.
        fit = [k for k, x in enumerate(self.formulas) if k in self._open or not x.has(*_LEFT_ALONE)]
        held = held_numbers([self.formulas[k] for k in fit], self._names)
        if not held:
            return
        names = {value: name for value, (name, _) in held.items()}
        self._change(lambda expr: expr.xreplace(names), fit)
        for value, (name, (words, equation)) in held.items():
            self._signs.meanings[name] = value
            if equation is not None:
                equation = equation.xreplace(names)
                if len(held) == 1 and can_rewrite(equation):
                    reduce = partial(reduced, root=name, equation=equation, signs=self._signs)
                    self._change(reduce, self._searched, self.lines)
            self.lines[name] = Described(words, equation)

    def _name_square_root(self, given: list[Symbol]) -> None:
        exprs = [self.formulas[k] for k in self._searched]
        values = [self._signs.meanings[name] for name in given]
        root, name = Symbol(self._names.new("R")), Symbol(self._names.new("sigma", "theta", "eta"))
        try:
            if (rooted := with_named_root([*exprs, *values], root)) is None:
                return
            named, square = rooted
            self._signs.define(root, radical := sympy.sqrt(square))
            search = SquareRoot(root, square, self._signs)
            exprs, value = named[: len(exprs)], None
            found = search.in_given(exprs, dict(zip(given, named[len(exprs) :])))
            if found is None:
                found, value = search.in_best(exprs, name)
            users = found if value is None else [*found, value]
            radical = min(radical, completed(radical), key=length)
        except (SymfluidError, ZeroDivisionError):
            return
        is_repeated = sum(expr.count(root) for expr in users) > 1
        inline = {} if is_repeated else {root: radical}
        if value is not None:
            self._signs.define(name, value)
            self.lines[name] = value.xreplace(inline)
        self.lines[root] = radical
        for k, expr in zip(self._searched, found):
            self.formulas[k] = expr.xreplace(inline)

    def _abbreviate(self, given: dict[Symbol, Expr]) -> None:
        earlier: list[Abbreviation] = []
        for name in given:
            value = spelled = self._signs.meanings[name]
            if not can_rewrite(value):
                continue
            for abbreviation in earlier:
                value = abbreviation(value)
            line = self.lines[name]
            assert not isinstance(line, Described)
            values = [line, value, spelled, by_layers(spelled, self._collect)]
            self._collect.renew()
            earlier.append(abbreviation := Abbreviation(name, values, self._collect, self._signs))
            self._change(abbreviation, self._searched, given)
            # In a longer formula, only where the value stands as it is.
            whole = dict.fromkeys(abbreviation.values, name)
            for k in set(self._open) - set(self._searched):
                self.formulas[k] = self.formulas[k].xreplace(whole)
            self.conditions = list(map(abbreviation.in_condition, self.conditions))

    def _name_repeated_parts(self) -> None:
        exprs, parts = repeated_parts([self.formulas[k] for k in self._open], self._names)
        for k, expr in zip(self._open, exprs):
            self.formulas[k] = expr
        for name, value in spelled_out(parts).items():
            self._signs.define(name, value)
        self.lines = {**parts, **self.lines}

    def _arrange_equations(self, orient: Callable[[Expr], Expr]) -> None:
        self._collect.renew()
        for name, line in self.lines.items():
            if not isinstance(line, Described) or line.equation is None:
                continue
            if can_rewrite(line.equation) and length(line.equation) <= _LONGEST_SEARCHED:
                shown = in_powers(line.equation, name, self._collect)
                self.lines[name] = line._replace(equation=orient(shown))

    def _drop_unused(self) -> None:
        used = set().union(*(x.free_symbols for x in (*self.formulas, *self.conditions)))
        for _ in self.lines:
            for name, line in self.lines.items():
                expr = line.equation if isinstance(line, Described) else line
                if name in used and expr is not None:
                    used |= expr.free_symbols
        self.lines = {name: line for name, line in self.lines.items() if name in used}


def _without_minus(condition: Boolean) -> Boolean:
    if isinstance(condition, sympy.Ne) and condition.rhs == 0 and condition.lhs.is_Add:
        return balanced(sympy.Ne, condition.lhs).reversed
    return condition
