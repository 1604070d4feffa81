"""``import symfluid`` loads nothing, and everything public works after it."""

import ast
import graphlib
import importlib
import subprocess
import sys
from pathlib import Path

import pytest

import symfluid

PACKAGE = Path(symfluid.__file__).parent


def run(code):
    return subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)


def loaded_by(code):
    done = run(f"{code}\nimport sys; print(*sys.modules)")
    assert done.returncode == 0, done.stderr
    return set(done.stdout.split())


def test_the_import_and_a_listing_leave_sympy_alone():
    code = "import symfluid; assert {*symfluid.__all__, '__version__'} <= {*dir(symfluid)}"
    assert not {"sympy", "flint", "symfluid.laws"} & loaded_by(code)


def test_a_model_file_loads_its_own_family_alone():
    found = loaded_by("import symfluid; symfluid.load('examples/on_off.toml').stationary().mean()")
    assert "symfluid.linear" in found
    assert not {"symfluid.jumps", "symfluid.levy", "symfluid.checking", "numpy"} & found


def test_every_public_name_leaves_the_heavy_packages_alone():
    found = loaded_by("from symfluid import *")
    assert not {"numpy", "tqdm", "matplotlib", "tomllib", "sympy.stats"} & found


def test_a_law_can_be_drawn_without_any_family():
    assert "symfluid.presenting.plots" in loaded_by("from symfluid import Law")


def test_threads_may_ask_for_their_first_names_at_once():
    loaded_by(
        "import concurrent.futures as c, sys, symfluid; sys.setswitchinterval(1e-4)\n"
        "list(c.ThreadPoolExecutor(50).map(lambda x: getattr(symfluid, x), symfluid.__all__))"
    )


def test_type_checkers_see_what_is_loaded():
    tree = ast.parse((PACKAGE / "__init__.py").read_text(encoding="utf-8"))
    (block,) = (node for node in tree.body if isinstance(node, ast.If))
    seen = {
        alias.name: getattr(importlib.import_module(line.module), alias.name)
        for line in block.body
        for alias in line.names
    }
    assert seen == {name: getattr(symfluid, name) for name in symfluid.__all__}


def test_other_names_are_missing():
    assert symfluid.errors.ModelError is symfluid.ModelError
    assert not hasattr(symfluid, "Wait") and not hasattr(symfluid, "__wrapped__")
    with pytest.raises(ModuleNotFoundError):
        importlib.import_module("symfluid.laws.lost")


def test_the_modules_import_in_any_order():
    """They do if the imports that run when a module is loaded make no circle."""
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(
            ".__init__"
        ): path
        for path in PACKAGE.rglob("*.py")
    }
    needs = {
        module: {
            inner if (inner := f"{line.module}.{alias.name}") in paths else line.module
            for line in ast.parse(path.read_text(encoding="utf-8")).body
            if isinstance(line, ast.ImportFrom)
            for alias in line.names
        }
        for module, path in paths.items()
    }
    order = set(graphlib.TopologicalSorter(needs).static_order())
    assert {name for name in order if name.startswith("symfluid")} == set(paths)


def test_ctrl_c_while_the_command_imports_is_quiet():
    done = run(
        "import runpy, signal, sys\n"
        "signal.signal(signal.SIGINT, signal.default_int_handler)\n"
        "def press(event, details):\n"
        "    if event == 'import' and details[0].startswith('sympy'):\n"
        "        signal.raise_signal(signal.SIGINT)\n"
        "sys.addaudithook(press)\n"
        "runpy.run_module('symfluid', run_name='__main__')"
    )
    assert (done.returncode, done.stdout, done.stderr) == (130, "", "")
