import json
import os
import subprocess
import sys
from pathlib import Path

import pytest
from term_order import unordered

from symfluid import load
from symfluid.cli import main
from symfluid.exact.reading.parser import parse

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))
ON_OFF_FILE = "examples/on_off.toml"


def solve(capsys, *arguments):
    assert main(["solve", *map(str, arguments)]) == 0
    return capsys.readouterr().out


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_every_example_solves_in_every_format(path, capsys):
    assert "conditions" in solve(capsys, path)
    assert solve(capsys, path, "--format", "latex").startswith(r"\begin{align*}")
    assert json.loads(solve(capsys, path, "--format", "json"))["model"] == type(load(path)).__name__


def test_options(capsys):
    values = ["--set", "a=1/2", "b=1.5", "--set", "λ=1", "mu=1", "--format", "json"]
    report = json.loads(solve(capsys, ON_OFF_FILE, "--moments", 3, *values))
    assert (report["mean"], report["moments"]["3"]) == ("1/4", "5/64")
    report = json.loads(solve(capsys, ON_OFF_FILE, "--time", 1, "--digits", 20, *values))
    assert report["mean"] == "0.15803013970713941960"  # (1 - 1/e)/4
    report = json.loads(solve(capsys, ON_OFF_FILE, "--time", "t", "--level", 2, *values))
    assert unordered(report["mean"]) == unordered("1/4 + 7*exp(-t)/4")


def test_infinite_moments_print(capsys):
    assert "moment 18   oo" in solve(capsys, "examples/volatile_queue.toml", "--moments", 18)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.toml"], "cannot be read"),
        ([ON_OFF_FILE, "--set", "a"], "has no '='"),
        ([ON_OFF_FILE, "--set", "c=1"], "no parameter 'c'"),
        ([ON_OFF_FILE, "--set", "mu=0"], "unstable"),
        ([ON_OFF_FILE, "--digits", "5"], "needs values for a, b, lambda, mu"),
        ([ON_OFF_FILE, "--moments", "x"], "--moments"),
        ([ON_OFF_FILE, "--start", "on"], "add --time"),
    ],
)
def test_errors_are_one_line(capsys, arguments, message):
    assert main(["solve", *arguments]) == 2
    out, err = capsys.readouterr()
    assert not out and message in err and err.count("\n") == 1


def test_the_module_runs_as_a_program():
    command = [sys.executable, "-m", "symfluid", "solve", ON_OFF_FILE]
    assert "a*lambda/(mu*(a + b))" in subprocess.check_output(command, text=True)


def test_abbreviations(capsys):
    where = ["--where", "p=a/(a + b)"]
    text = solve(capsys, ON_OFF_FILE, *where)
    assert "lambda*p/mu" in text and text.count("p = a/(a + b)") == 1
    assert "p = a/(a + 2)" in solve(capsys, ON_OFF_FILE, *where, "--set", "b=2")
    report = json.loads(solve(capsys, ON_OFF_FILE, *where, "--format", "json"))
    assert report["mean"] == "a*lambda/(mu*(a + b))"
    printed = report["printed"]
    names = {parse(name): parse(value) for name, value in printed["where"].items()}
    assert parse(printed["formulas"]["mean"]).xreplace(names) == parse(report["mean"])


@pytest.mark.parametrize(
    ("arguments", "field", "value"),
    [
        ("finite_buffer --set B=1 --digits 6", "loss_rate", "0.0751332"),
        ("noisy_queue --to 0 --level 1 --start rising --digits 8", "mean", "2.0898696"),
        ("noisy_queue --time 1 --start rising --digits 8", "mean", "0.50009917"),
        ("mg1 --law typical-busy-period", "mean", "G_1/(-G_1*lambda + 1)"),
        ("tandem --law typical-busy-period --station 0", "mean", "1/3"),
        ("mmpp_d1 --law sojourn-time --arrivals 3 --digits 6", "mean", "0.532042"),
        ("mmpp_d1 --law number-in-system --digits 6", "mean", "0.959389"),
        ("fluid_queue --law fluid-delay --inflow 0 1 5 --digits 6", "mean", "0.594570"),
        ("priority --law waiting-time --class 0 --no-preemption", "mean", "1/2"),
        ("cramer_lundberg --capital 0", "ruin_probability", "lambda/(c*mu)"),
        ("renewal_claims --capital 0", "ruin_probability", "11/6 - sqrt(57)/6"),
        ("surplus --capital 1 --horizon 0", "ruin_probability", "0"),
    ],
)
def test_other_laws(capsys, arguments, field, value):
    name, *options = arguments.split()
    report = json.loads(solve(capsys, f"examples/{name}.toml", *options, "--format", "json"))
    assert unordered(report[field]) == unordered(value)


def test_claims_about_a_count(capsys):
    law = ["check", "examples/mg1.toml", "--law", "number-in-system"]
    assert main([*law, "--pmf", "0", "1 - λG_1", "--pgf", "1", "1"]) == 0
    assert main([*law, "--pmf", "1", "1 - λG_1"]) == 1
    assert main([*law[:2], "--pmf", "0", "1"]) == 2
    assert "--pmf is for a count" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("error", "code", "message"),
    [
        (KeyError("lost"), 4, "internal error in"),
        (RecursionError("too\ndeep"), 4, "RecursionError: too deep"),
        (MemoryError(), 2, "out of memory"),
        (PermissionError(13, "Permission denied", "a.png"), 2, "a.png: Permission denied"),
        (KeyboardInterrupt(), 130, ""),
    ],
)
def test_no_error_shows_a_traceback_or_exits_with_1(capsys, monkeypatch, error, code, message):
    def fail(*arguments):
        raise error

    monkeypatch.setattr("symfluid.cli.options.load", fail)
    assert main(["check", ON_OFF_FILE, "--mean", "1"]) == code
    err = capsys.readouterr().err
    assert message in err and err.count("\n") == bool(message)


@pytest.mark.parametrize("buffering", [1, -1])
@pytest.mark.parametrize(
    ("arguments", "code"), [(["solve", ON_OFF_FILE], 0), (["check", ON_OFF_FILE, "--mean", "1"], 1)]
)
def test_a_closed_pipe_leaves_the_exit_code(capsys, monkeypatch, arguments, code, buffering):
    reader, writer = os.pipe()
    os.close(reader)
    with open(writer, "w", buffering) as output:  # closing it fails if anything is left to write
        monkeypatch.setattr(sys, "stdout", output)
        assert main(arguments) == code
    assert not capsys.readouterr().err


def test_a_narrow_terminal(monkeypatch, tmp_path):
    text = 'model = "JumpQueue"\nstates = ["α", "β"]\ngenerator = "[-1 1; 2 -2]"\ndrift = [-1, 1]'
    (path := tmp_path / "m.toml").write_text(text, encoding="utf-8")
    with (tmp_path / "out").open("w", encoding="ascii") as output:
        monkeypatch.setattr(sys, "stdout", output)
        assert main(["solve", str(path), "--given", "α"]) == 0
    assert "\\u03b1" in (tmp_path / "out").read_text()


def test_a_warning_is_one_line(capsys, tmp_path):
    (path := tmp_path / "m.toml").write_text('model = "mg1"\nrate = "a/x"\nservice = 1')
    assert main(["solve", str(path), "--set", "a=1"]) == 0
    err = capsys.readouterr().err
    assert err.startswith("symfluid: warning: transitions: a/x seems") and err.count("\n") == 1


def test_every_table_among_the_examples_belongs_to_a_model():
    named = "".join(path.read_text(encoding="utf-8") for path in EXAMPLES)
    others = [path.name for path in EXAMPLES[0].parent.iterdir() if path not in EXAMPLES]
    assert others and all(f'"{name}"' in named for name in others)


def test_a_fault_inside_a_solver_is_an_internal_error(capsys, monkeypatch):
    monkeypatch.setattr("symfluid.linear.queue.per_state", lambda *arguments: 1 / 0)
    assert main(["solve", ON_OFF_FILE]) == 4
    assert "ZeroDivisionError" in capsys.readouterr().err
