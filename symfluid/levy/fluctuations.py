"""The results on Lévy processes behind the networks, for use on their own."""

from __future__ import annotations

from collections.abc import Sequence

import sympy
from sympy import Expr, Symbol

from symfluid.core.guard import guarded
from symfluid.core.immutable import symbols_of
from symfluid.errors import ModelError, UnsupportedError
from symfluid.exact.accepted import Value, Values
from symfluid.exact.signs.facts import Facts
from symfluid.exact.values import is_sequence, read_value, read_vector
from symfluid.inputs.processes.levy import InputLike, read_input, require_falling, triplet_of
from symfluid.laws.joint import per_station, read_station
from symfluid.levy.network import Inputs, read_inputs
from symfluid.levy.theory.calculus import Formulas, require_right_half_plane, shortened
from symfluid.levy.theory.quasi_product import Stage, next_stage, quasi_product


def _read_arguments(values: object, count: int, where: str, known: Sequence[Symbol]) -> list[Expr]:
    items = per_station(values, count, where) if is_sequence(values) else [values] * count
    found = [read_value(item, where, known, real=False) for item in items]
    require_right_half_plane(found)
    return found


@guarded
def maxima_laplace(
    processes: Inputs,
    alpha: Value | Values,
    beta: Value | Values,
    factors: Value | Values = 1,
    nonpositive: int | None = None,
) -> Expr:
    """E exp(-alpha·G - beta·M), for the maxima M of ordered Lévy processes and their times G.

    ``processes`` is X_0 and then independent subordinators Υ_1, Υ_2, ..., which define
    X_j = factors[j - 1] X_(j-1) + Υ_j. Each X_j must drift downwards. With ``nonpositive=k`` the
    mean is taken given that X_k never rises above 0: X_(k+1) is then a process conditioned to
    stay below the subordinator Υ_(k+1).

    These are Theorem 3.1 and Corollary 3.1 of Dębicki, Dieker and Rolski (2007).

    >>> from symfluid import Brownian
    >>> maxima_laplace([Brownian("-m", "v")], alpha=0, beta="s")
    2*m/(2*m + s*v)
    """
    parts = read_inputs(processes)
    known = [symbol for part in parts for symbol in symbols_of(part)]
    scales = [sympy.S.Zero, *read_vector(factors, "factors", len(parts) - 1, "subordinator", known)]
    line: list[Stage] = []
    for j, (part, scale) in enumerate(zip(parts, scales)):
        if j and triplet_of(part).can_decrease(Facts()):
            raise UnsupportedError(f"processes[{j}] can decrease; all but the first must not")
        if j:
            Facts().constrain(scale, f"factors[{j - 1}]", "give a positive one", strict=True)
        line.append(next_stage(line[-1] if line else None, scale, part))
        require_falling(line[-1].netput, f"X_{j}")
    times, weights = (
        _read_arguments(x, len(line), name, known) for name, x in (("alpha", alpha), ("beta", beta))
    )
    for j in reversed(range(len(line) - 1)):
        weights[j] += scales[j + 1] * weights[j + 1]
    at_rest = -1 if nonpositive is None else read_station(nonpositive, len(line), "nonpositive")
    formulas = Formulas({stage.netput: f"Phi_{j}" for j, stage in enumerate(line)})
    return shortened(quasi_product(formulas, line, weights, times, at_rest))


@guarded
def undershoot_laplace(process: InputLike, beta: Value, gamma: Value = 0, kappa: Value = 0) -> Expr:
    """E exp(-beta U - gamma T - kappa Y), for one excursion of a compound Poisson process.

    The process has a negative drift and starts with a jump. T is the time until it is back at 0,
    U the time from its last jump until then, and Y the size of that jump. This is
    Proposition A.1 of Dębicki, Dieker and Rolski (2007), with the sizes as marks. For the rate λ,
    the speed c, the transform g of the sizes and t = β + γ + λ, it is

        (t - c Φ(γ)) g(t/c + κ) / (β + λ g(t/c)).

    >>> from symfluid import CompoundPoisson, Drift, Exponential
    >>> undershoot_laplace(CompoundPoisson(1, Exponential(1)) + Drift(-2), "b")
    2/(b + 2)
    """
    process = read_input(process, "process")
    triplet = triplet_of(process)
    if not triplet.is_compound_poisson or triplet.jump_rate == 0:
        raise ModelError("process: give a CompoundPoisson plus a negative Drift")
    require_falling(process, "process")
    beta, gamma, kappa = (
        _read_arguments(x, 1, name, symbols_of(process))[0]
        for name, x in (("beta", beta), ("gamma", gamma), ("kappa", kappa))
    )
    rate, speed = triplet.jump_rate, -triplet.drift

    def jumps(s: Expr) -> Expr:
        """The rate of jumps times the transform of their size."""
        return triplet.exponent(s) - speed * s + rate

    total = beta + gamma + rate
    last = jumps(total / speed + kappa) / (beta + jumps(total / speed))
    return shortened((total - speed * Formulas().inverse(process, gamma)) * last / rate)
