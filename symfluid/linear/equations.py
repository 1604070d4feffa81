"""The differential equations of a linear model, written out in SymPy."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Eq, Expr, Symbol

from symfluid.errors import ModelError
from symfluid.exact.values import read_value
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.linear.dynamics import Dynamics


def read_variable(value: object, where: str, parameters: Sequence[Symbol]) -> Symbol:
    variable = read_value(value, where, parameters)
    if not variable.is_Symbol or variable in parameters:
        raise ModelError(
            f"{where}: {variable} cannot be the variable; give a name that is not a parameter"
        )
    return variable


def read_variables(
    x: object, t: object, parameters: Sequence[Symbol]
) -> tuple[Symbol, Symbol | None]:
    level = read_variable(x, "x", parameters)
    return level, None if t is None else read_variable(t, "t", [*parameters, level])


def _unknowns(name: str, chain: MarkovChain, variables: Sequence[Symbol]) -> list[Expr]:
    return [sympy.Function(f"{name}_{state}")(*variables) for state in chain.states]


def _switching(generator: sympy.MatrixBase, unknowns: Sequence[Expr]) -> sympy.MatrixBase:
    return generator * sympy.Matrix(unknowns)


def _with_time(unknown: Expr, t: Symbol | None, local: Expr, switching: Expr) -> Eq:
    return Eq(local + (0 if t is None else unknown.diff(t)), switching, evaluate=False)


def queue_equations(
    chain: MarkovChain, dynamics: Dynamics, x: Symbol, t: Symbol | None
) -> list[Eq]:
    unknowns = _unknowns("F", chain, [x] if t is None else [t, x])
    switching = _switching(chain.reversed().generator, unknowns)
    return [
        _with_time(
            F,
            t,
            (inflow - (release + variance) * x) * F.diff(x) - variance * x**2 * F.diff(x, 2) / 2,
            rhs,
        )
        for F, inflow, release, variance, rhs in zip(
            unknowns, dynamics.queue_inflow, dynamics.queue_release, dynamics.variance, switching
        )
    ]


def network_equations(
    chain: MarkovChain, dynamics: Dynamics, x: Symbol, t: Symbol | None
) -> list[Eq]:
    levels = [Symbol(f"{x.name}_{n}", positive=True) for n in dynamics.stations]
    unknowns = _unknowns("f", chain, levels if t is None else [t, *levels])
    equations = []
    for f, inflow, drain, rhs in zip(
        unknowns, dynamics.inflow, dynamics.drain, _switching(chain.reversed().generator, unknowns)
    ):
        speeds = sympy.Matrix(inflow) - sympy.Matrix(drain) * sympy.Matrix(levels)
        flux = sympy.Add(
            *(sympy.Derivative(speed * f, level) for speed, level in zip(speeds, levels))
        )
        equations.append(_with_time(f, t, flux, rhs))
    return equations


def ruin_equations(
    chain: MarkovChain, coefficients: Sequence[Sequence[Expr]], x: Symbol
) -> list[Eq]:
    unknowns = _unknowns("psi", chain, [x])
    return [
        Eq(
            (claims - interest * x) * psi.diff(x) - (sigma * x) ** 2 * psi.diff(x, 2) / 2,
            rhs,
            evaluate=False,
        )
        for psi, claims, interest, sigma, rhs in zip(
            unknowns, *coefficients, _switching(chain.generator, unknowns)
        )
    ]
