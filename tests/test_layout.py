import ast
import subprocess
import sys
from pathlib import Path

import pytest

PACKAGE = Path(__file__).parent.parent / "symfluid"
# A module may import from its own package and from the layers after its own.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"model_file", "sweep", "comparison"},
    {"literature"},
    {"classic"},
    {"linear", "jumps", "levy"},
    {"simulation"},
    {"laws"},
    {"chain", "checking", "model", "routing", "computed"},
    {"description", "states"},
    {"numeric", "typesetting", "toml_text"},
    {"exact"},
    {"work"},
    {"errors"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
MODULES = sorted(PACKAGE.rglob("*.py"))


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, "imports are absolute"
            yield from ([*node.module.split("."), alias.name] for alias in node.names)


@pytest.mark.parametrize("path", MODULES, ids=lambda path: str(path.relative_to(PACKAGE)))
def test_imports_point_down(path):
    own = part_of(path)
    for top, *rest in imports(path):
        if top == "symfluid":
            other = rest[0] if rest and rest[0] in DEPTH else "__init__"
            assert other == own or DEPTH[other] > DEPTH[own], f"{own} imports {other}"
        if own in ("linear", "jumps", "levy"):
            assert top != "flint", "the families compute through exact/ and numeric/"


def test_text_is_never_executed():
    for path in MODULES:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Call):
                name = getattr(node.func, "id", getattr(node.func, "attr", ""))
                assert name not in ("eval", "exec", "parse_expr", "simplify", "eigenvects"), path
                if name == "sympify":
                    assert "strict" in [keyword.arg for keyword in node.keywords], path


def test_import_leaves_the_heavy_packages_alone():
    code = "import sys, symfluid; print({'numpy', 'tqdm', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
