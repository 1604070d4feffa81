"""The differential equations of a linear model, written out in SymPy."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import sympy
from sympy import Eq, Expr, Symbol

from symfluid.errors import ModelError
from symfluid.exact.values import read_value
from symfluid.inputs.chains.chain import MarkovChain
from symfluid.linear.generator import ForwardShare, LinearGenerator, Unknowns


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


def _functions(name: str, chain: MarkovChain, variables: Sequence[Symbol]) -> list[Expr]:
    return [sympy.Function(f"{name}_{state}")(*variables) for state in chain.states]


def _summed(shares: Sequence[ForwardShare], stations: range) -> ForwardShare:
    return ForwardShare(
        tuple(sympy.Add(*(s.drift[n] for s in shares if s.drift)) for n in stations),
        tuple(sympy.Add(*(s.diffusion[n] for s in shares if s.diffusion)) for n in stations),
        sympy.Add(*(share.exchange for share in shares)),
    )


def _forward(
    chain: MarkovChain,
    generator: LinearGenerator,
    name: str,
    levels: Sequence[Symbol],
    t: Symbol | None,
    transport: Callable[[Expr, ForwardShare], Expr],
) -> list[Eq]:
    """For each state, ∂u/∂t + transport = exchange, of all the terms together."""
    functions = _functions(name, chain, levels if t is None else [t, *levels])
    unknowns, equations = Unknowns(levels, functions, chain.reversed().generator), []
    for state, u in enumerate(functions):
        shares = [term.printed(state, unknowns) for term in generator.terms]
        total, change = _summed(shares, generator.stations), 0 if t is None else u.diff(t)
        equations.append(Eq(transport(u, total) + change, total.exchange, evaluate=False))
    return equations


def queue_equations(
    chain: MarkovChain, generator: LinearGenerator, x: Symbol, t: Symbol | None
) -> list[Eq]:
    """For the distribution function: the equation of the density, integrated up to x."""

    def transport(F: Expr, share: ForwardShare) -> Expr:
        (drift,), (diffusion,) = share.drift, share.diffusion
        speed = drift - diffusion.diff(x) / 2
        push, pull = speed.xreplace({x: 0}), -speed.diff(x)  # it is linear in x
        return (push - pull * x) * F.diff(x) - diffusion * F.diff(x, 2) / 2

    return _forward(chain, generator, "F", [x], t, transport)


def network_equations(
    chain: MarkovChain, generator: LinearGenerator, x: Symbol, t: Symbol | None
) -> list[Eq]:
    """For the joint density."""
    levels = [Symbol(f"{x.name}_{n}", positive=True) for n in generator.stations]

    def transport(f: Expr, share: ForwardShare) -> Expr:
        carried = (sympy.Derivative(b * f, y) for b, y in zip(share.drift, levels))
        spread = (sympy.Derivative(a * f, y, 2) for a, y in zip(share.diffusion, levels) if a != 0)
        return sympy.Add(*carried) - sympy.Add(*spread) / 2

    return _forward(chain, generator, "f", levels, t, transport)


def ruin_equations(
    chain: MarkovChain, coefficients: Sequence[Sequence[Expr]], x: Symbol
) -> list[Eq]:
    """The backward equations of the capital, from the claims, interest and volatility."""
    unknowns = _functions("psi", chain, [x])
    return [
        Eq(
            (claims - interest * x) * psi.diff(x) - (sigma * x) ** 2 * psi.diff(x, 2) / 2,
            rhs,
            evaluate=False,
        )
        for psi, claims, interest, sigma, rhs in zip(
            unknowns, *coefficients, chain.generator * sympy.Matrix(unknowns)
        )
    ]
