"""The type checker keeps an estimate from passing for a proof."""

import subprocess
import sys
from pathlib import Path

PROGRAM = """
from flint import arb
from symfluid.exact.balls.enclosures import widen
from symfluid.exact.balls.estimates import Estimate, apply, believed
from symfluid.numeric.precision import enclose

proved, guess = arb(1), Estimate(arb(1))
widen(proved, proved)
widen(enclose(lambda: proved, 5), apply(arb.exp, proved))
widen(believed(guess), proved)
widen(guess, proved)  # refused
widen(proved + guess, proved)  # refused
widen(apply(arb.exp, guess), proved)  # refused
widen(enclose(lambda: guess, 5), proved)  # refused
"""


def test_mypy_refuses_an_estimate_where_a_ball_is_wanted(tmp_path):
    (program := tmp_path / "planted.py").write_text(PROGRAM)
    command = [sys.executable, "-m", "mypy", "--follow-imports=silent", str(program)]
    found = subprocess.run(command, cwd=Path(__file__).parents[2], capture_output=True, text=True)
    errors = [line for line in found.stdout.splitlines() if ": error:" in line]
    planted = [n for n, line in enumerate(PROGRAM.splitlines(), 1) if line.endswith("refused")]
    assert [int(error.split(":")[1]) for error in errors] == planted, found.stdout + found.stderr
    assert all("Estimate" in error for error in errors)
