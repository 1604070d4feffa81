"""Roots and means of jump queues."""

from __future__ import annotations

import importlib.util
import warnings
from typing import Any

import mpmath
import sympy
from sympy import Rational

from benchmarks.harness import Case, Work, agree_to
from symfluid import classic

PHASES, SERVICE, SOURCES, CAPACITY = 20, Rational(3, 4), 50, Rational(41, 2)


def erlang_ours() -> Work:
    gaps = PHASES * (sympy.eye(PHASES + 1)[1:, :-1] - sympy.eye(PHASES))

    def work() -> Any:
        queue = classic.ph_g1(sympy.eye(PHASES)[0, :], gaps, SERVICE)
        return [sum(queue.roots(digits=50)), queue.stationary(digits=50).mean()]

    return work


def erlang_findroot() -> Work:
    """Secant steps on the determinant, from starts good to three digits, using conjugate pairs."""
    mpmath.mp.dps = 60
    size = mpmath.mpf(SERVICE.p) / SERVICE.q
    turns = [mpmath.expjpi(mpmath.mpf(2 * k) / PHASES) for k in range(1, PHASES // 2 + 1)]
    starts = [
        1.001 * PHASES * (1 + mpmath.lambertw(-size * w * mpmath.exp(-size)) / size) for w in turns
    ]

    def determinant(s: Any) -> Any:
        matrix = mpmath.eye(PHASES) * (1 - s / PHASES)
        for i in range(PHASES - 1):
            matrix[i, i + 1] = -1
        matrix[PHASES - 1, 0] = -mpmath.exp(-s * size)
        return mpmath.det(matrix)

    def work() -> Any:
        roots = [mpmath.findroot(determinant, (start, start * 1.0001)) for start in starts]
        roots += [root.conjugate() for root in roots[:-1]]
        wait = (PHASES * size**2 - PHASES + 1) / (2 * PHASES * (1 - size)) + sum(
            1 / z for z in roots
        )
        return [sympy.Float(x.real._mpf_, 60) for x in (sum(roots), size * wait + size**2 / 2)]

    return work


def sources_ours(digits: int) -> Work:
    return lambda: [
        classic.anick_mitra_sondhi(SOURCES, "1/2", 1, 1, CAPACITY).stationary(digits).mean()
    ]


def sources_butools() -> Work:
    import numpy as np
    from line_solver.lib.thirdparty.butools.mam import GeneralFluidSolve

    warnings.simplefilter("ignore")

    def work() -> Any:
        on = np.arange(SOURCES + 1.0)
        generator = np.diag((SOURCES - on[:-1]) / 2, 1) + np.diag(on[1:], -1)
        generator -= np.diag(generator.sum(axis=1))
        _, initial, exponent, closing = GeneralFluidSolve(
            np.matrix(generator), np.matrix(np.diag(on - float(CAPACITY)))
        )
        inverse = np.linalg.inv(exponent)
        return [sympy.Float((initial @ inverse @ inverse @ closing).sum())]

    return work


HAS_BUTOOLS = importlib.util.find_spec("line_solver") is not None
CASES = [
    Case(
        "Erlang-20/D/1, roots and mean to 50 digits",
        erlang_ours,
        erlang_findroot,
        "`mpmath.findroot` on the determinant",
        agree_to(48),
        target=20,
    ),
    *(
        Case(
            f"50 on-off sources, mean to {digits} digits",
            lambda digits=digits: sources_ours(digits),
            sources_butools if HAS_BUTOOLS else None,
            "BuTools `GeneralFluidSolve`, in doubles",
            agree_to(8),
            target=target,
        )
        for digits, target in ((15, 1 / 100), (50, None))
    ),
]
