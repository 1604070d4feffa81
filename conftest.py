import pytest
from hypothesis import HealthCheck, Phase, settings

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


@pytest.fixture(autouse=True)
def run_from_the_project_root(request, monkeypatch):
    monkeypatch.chdir(request.config.rootpath)


@pytest.fixture(autouse=True)
def public_names_in_docstrings(request):
    """The reference says so once. Examples in the manual import what they use."""
    if isinstance(request.node, pytest.DoctestItem) and request.node.path.suffix == ".py":
        names = {name: getattr(symfluid, name) for name in symfluid.__all__}
        request.node.dtest.globs.update(names | request.node.dtest.globs)
