"""The reference is complete, and everything in it has an example. The doctests run those."""

import inspect
import re
from pathlib import Path

import pytest

import symfluid
from symfluid import classic, literature

PAGES = "".join(
    path.read_text(encoding="utf-8")
    for path in (Path(__file__).parent.parent / "docs" / "reference").glob("*.rst")
)
EXPORTED = {
    name: value
    for module in (symfluid, classic, literature)
    for name in module.__all__
    if not inspect.ismodule(value := getattr(module, name))
}


@pytest.mark.parametrize("name", [x for x in EXPORTED if x not in (*classic.__all__, "settings")])
def test_a_public_name_is_in_the_reference(name):
    assert re.search(rf"auto\w+:: ([\w.]+\.)?{name}\b", PAGES)


@pytest.mark.parametrize("name", EXPORTED)
def test_a_public_name_and_its_methods_have_examples(name):
    value = EXPORTED[name]
    assert ">>>" in value.__doc__
    for key, method in (
        inspect.getmembers(value, inspect.isroutine) if inspect.isclass(value) else ()
    ):
        is_ours = (getattr(method, "__module__", None) or "").startswith("symfluid")
        # The one old name points to the two that replace it.
        if is_ours and not key.startswith("_") and key != "busy_period":
            assert ">>>" in inspect.getdoc(method), key
