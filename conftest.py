import doctest
import importlib
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from term_order import unordered

import symfluid

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=25,
    phases=[Phase.explicit, Phase.generate],  # shrinking an exact computation takes minutes
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_collect_file(file_path):
    """Import as Python does. pytest's own way passes by the finder that prepares for pickles."""
    parts = file_path.relative_to(Path(__file__).parent).with_suffix("").parts
    if parts[0] == "symfluid" and file_path.suffix == ".py":
        importlib.import_module(".".join(parts).removesuffix(".__init__"))


@pytest.fixture(autouse=True)
def run_from_the_project_root(request, monkeypatch):
    monkeypatch.chdir(request.config.rootpath)


@pytest.fixture(autouse=True)
def public_names_in_docstrings(request):
    """The reference says so once. Examples in the manual import what they use."""
    if isinstance(request.node, pytest.DoctestItem) and request.node.path.suffix == ".py":
        names = {name: getattr(symfluid, name) for name in symfluid.__all__}
        request.node.dtest.globs.update(names | request.node.dtest.globs)


@pytest.fixture(autouse=True)
def examples_in_any_order_of_terms(monkeypatch):
    as_printed = doctest.OutputChecker.check_output

    def check_output(checker, want, got, flags):
        return as_printed(checker, want, got, flags) or unordered(want) == unordered(got)

    monkeypatch.setattr(doctest.OutputChecker, "check_output", check_output)
