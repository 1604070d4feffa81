"""What a release pickled opens in this one. The frozen files are never rewritten."""

import base64
import copyreg
import importlib
import io
import json
import pickle
import pkgutil
import re
import shutil
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import sympy
from stored_samples import GROUPS, POINT, public_things, thaw, value_at_the_point
from support import assert_digits

import symfluid
from symfluid import JointLaw, SymfluidError, literature
from symfluid.core.held.deferred import Recipe
from symfluid.core.immutable import Immutable
from symfluid.exact.opaque import Opaque
from symfluid.files.names import STORED, find
from symfluid.reflected.size_tail import SizeTail

FROZEN = {
    f"{path.stem.removeprefix('pickles_')}, {name}": entry
    for path in sorted(Path(__file__).parent.glob("pickles_*.json"))
    for name, entry in json.loads(path.read_text(encoding="utf-8")).items()
}


def frozen(*groups):
    keys = [key for key in FROZEN if key.split(", ")[1].split(": ")[0] in groups]
    return pytest.mark.parametrize("key", keys)


def built_now(key):
    group, name = key.split(", ", 1)[1].split(": ")
    return GROUPS[group][name]()


@frozen("models", "functions")
def test_a_stored_model_is_the_model(key):
    assert thaw(FROZEN[key]["pickle"]) == built_now(key)


@frozen("laws")
def test_a_stored_law_is_the_law_and_answers(key):
    law, fresh = thaw(FROZEN[key]["pickle"]), built_now(key)
    assert (law, law.model, law.digits) == (fresh, fresh.model, fresh.digits)
    assert law.mean() == fresh.mean() and isinstance(law, JointLaw) == isinstance(fresh, JointLaw)


@frozen("answers")
def test_a_stored_answer_has_the_value_that_it_had(key):
    """The values are those that the release itself computed."""
    answer = thaw(FROZEN[key]["pickle"])
    assert answer.free_symbols <= set(POINT)
    for found, stored in zip(value_at_the_point(answer), FROZEN[key]["value"], strict=True):
        assert_digits(found, stored, 11)
    assert pickle.loads(pickle.dumps(answer)) == answer


@pytest.mark.parametrize("name", ["root", "decay rate", "tail index", "inverse exponent"])
def test_a_stored_root_still_differentiates(name):
    key, (a, *_) = f"32548d4, answers: {name}", POINT
    stored, fresh = (x.diff(a).subs(POINT) for x in (thaw(FROZEN[key]["pickle"]), built_now(key)))
    assert not stored.has(sympy.Derivative)
    assert_digits(stored, fresh, 25)


def record(name):
    key = f"32548d4, records: {name}"
    return thaw(FROZEN[key]["pickle"]), built_now(key)


@pytest.mark.parametrize("name", ["verdict", "moment equations", "reflection"])
def test_stored_records(name):
    stored, fresh = record(name)
    assert stored == fresh and repr(stored) == repr(fresh)


def test_stored_simulations():
    table, fresh = record("comparison")
    assert [row[:2] for row in table] == [row[:2] for row in fresh] and "E[W^2]" in repr(table)
    assert type(table.rows[0]) is type(fresh.rows[0]) and table.rows[0].covers is not None
    path, fresh = record("path")
    assert type(path) is type(fresh) and path.times[-1] == 5 and np.all(path.levels >= 0)


def test_a_stored_result_and_settings():
    result, fresh = record("result")
    assert str(result) == str(fresh) and result.check().holds is False
    settings, fresh = record("settings")
    assert type(settings) is type(fresh) and settings.max_order == 5000


def named(*words):
    return pytest.mark.parametrize("key", [key for key in FROZEN if key.endswith(words)])


@named("every result")
def test_every_stored_result_is_one_of_todays(key):
    stored, today = thaw(FROZEN[key]["pickle"]), {x._compute: x for x in literature.results()}
    assert len(stored) >= 58
    assert pickle.loads(pickle.dumps(stored)) == [today[result._compute] for result in stored]


def test_a_stored_result_opens_whatever_has_become_of_its_code(tmp_path):
    """In a copy of the package, a module, a function and a method that results cite are gone."""
    package = shutil.copytree(Path(symfluid.__file__).parent, tmp_path / "symfluid")
    for path in package.rglob("*.py"):
        text = path.read_text(encoding="utf-8")
        text = re.sub(r"\b(transient_atoms|density)\b", r"\1_renamed", text)
        if path.name != "old_names.py":
            path.write_text(text.replace("right_zeros", "zeros_moved"), encoding="utf-8")
        path.rename(path.with_name(path.name.replace("right_zeros", "zeros_moved")))
    code = "print(sum(not callable(x._code) for x in thing) >= 3, thing[0].check().holds)"
    assert in_a_new_process("0.2.0, records: every result", code, tmp_path) == "True True"


@frozen("references")
def test_a_stored_function_or_class_is_todays(key):
    stored, today = thaw(FROZEN[key]["pickle"]), public_things()
    assert stored.keys() <= today.keys() and len(stored) > 150
    for name, thing in stored.items():
        owner = today[name.partition(".")[0]]
        is_inherited = "." in name and any(thing in vars(base).values() for base in owner.__mro__)
        assert thing is today[name] or is_inherited, name
    assert symfluid.sweep is stored["sweep"]


@named("formula")
def test_a_stored_formula(key):
    stored = thaw(FROZEN[key]["pickle"])
    for found in (stored, pickle.loads(pickle.dumps(stored))):
        assert "where" in repr(found) and "rho = a/2" in repr(found) and r"\rho" in found.latex()
        value = value_at_the_point(found.expr[0].subs(found.definitions))
        assert_digits(value[0], value_at_the_point(GROUPS["answers"]["root"]())[0], 11)


@named("error")
def test_stored_errors(key):
    stored, fresh = thaw(FROZEN[key]["pickle"]), built_now(key)
    assert (type(stored), vars(stored)) == (type(fresh), vars(fresh))


def test_an_error_keeps_what_it_holds():
    error = symfluid.PrecisionError("few digits", 3)
    error.add_note("at x = 2")
    copy = pickle.loads(pickle.dumps(error))
    assert (str(copy), copy.reached, copy.__notes__) == ("few digits", 3, ["at x = 2"])


def in_a_new_process(key, code, folder=None):
    data = zlib.decompress(base64.b64decode(FROZEN[key]["pickle"]))
    command = [
        sys.executable,
        "-c",
        f"import pickle, sys; thing = pickle.load(sys.stdin.buffer); {code}",
    ]
    return subprocess.check_output(command, input=data, cwd=folder).decode().strip()


def test_an_old_pickle_opens_before_the_package_is_imported():
    printed = in_a_new_process("32548d4, laws: wait", "print(thing.mean())")
    assert printed == str(GROUPS["laws"]["wait"]().mean())


def test_an_answer_compiles_and_pickles_in_a_process_that_has_nothing_else():
    code = (
        "import sympy; f = sympy.lambdify(sorted(thing.free_symbols, key=str), thing, 'numpy'); "
        "print(f(1 / 2, 2 / 3), b'symfluid.' in pickle.dumps(thing))"
    )
    value, names_a_module = in_a_new_process("0.2.0, answers: Pareto", code).split()
    assert_digits(sympy.Float(value), FROZEN["0.2.0, answers: Pareto"]["value"][0], 11)
    assert names_a_module == "False"


@pytest.mark.parametrize("name", STORED)
def test_each_stored_class_is_where_the_table_says(name):
    """It is registered when that module is imported, so no other module will do."""
    kind = find(name)
    assert f"{kind.__module__}.{kind.__name__}" == STORED[name] and kind in copyreg.dispatch_table


class OnlyTheTop(pickle.Unpickler):
    def find_class(self, module, name):
        assert not module.startswith("symfluid.") and (module != "symfluid" or name == "_restore")
        return super().find_class(module, name)


@pytest.mark.parametrize(
    "build",
    [
        pytest.param(build, id=f"{group}: {name}")
        for group in ("models", "laws", "answers", "records")
        for name, build in GROUPS[group].items()
    ],
)
def test_new_pickles_name_no_module(build):
    thing = build()
    copy = OnlyTheTop(io.BytesIO(pickle.dumps(thing))).load()
    assert type(copy) is type(thing) and repr(copy) == repr(thing)


def test_every_class_that_answers_can_hold_has_a_stored_name():
    def leaves(cls):
        own = [c for c in cls.__subclasses__() if c.__module__.startswith("symfluid")]
        return {leaf for c in own for leaf in leaves(c)} or {cls}

    for module in pkgutil.walk_packages(symfluid.__path__, "symfluid."):
        importlib.import_module(module.name)
    stored = set(map(find, STORED))
    recipes = leaves(Recipe) - {SizeTail}  # which is evaluated before it could reach an answer
    assert leaves(Immutable) | recipes | leaves(Opaque) | leaves(SymfluidError) <= stored
