"""What a release pickled opens in this one. The frozen files are never rewritten."""

import base64
import io
import json
import pickle
import subprocess
import sys
import zlib
from pathlib import Path

import numpy as np
import pytest
import sympy
from stored_samples import GROUPS, POINT, thaw, value_at_the_point
from support import assert_digits

from symfluid import JointLaw
from symfluid.core.held.deferred import Recipe
from symfluid.core.immutable import Immutable
from symfluid.exact.opaque import Opaque
from symfluid.files.pickles import STORED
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


@pytest.mark.parametrize("name", ["station error", "formula error", "precision error"])
def test_stored_errors(name):
    stored, fresh = record(name)
    assert (type(stored), vars(stored)) == (type(fresh), vars(fresh))


def test_an_old_pickle_opens_before_the_package_is_imported():
    data = zlib.decompress(base64.b64decode(FROZEN["32548d4, laws: wait"]["pickle"]))
    code = "import pickle, sys; print(pickle.load(sys.stdin.buffer).mean())"
    printed = subprocess.check_output([sys.executable, "-c", code], input=data).decode()
    assert printed.strip() == str(GROUPS["laws"]["wait"]().mean())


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
        if name not in ("result", "settings") and "error" not in name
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

    recipes = leaves(Recipe) - {SizeTail}  # which is evaluated before it could reach an answer
    assert leaves(Immutable) | recipes | leaves(Opaque) <= set(STORED.values())
