import ast
import functools
import subprocess
import sys
from collections import Counter
from pathlib import Path

import pytest

from symfluid.exact.graphs import reachable

PACKAGE = Path(__file__).parent.parent / "symfluid"
# A module may import from its own package and from the layers after its own.
LAYERS = [
    {"__main__"},
    {"cli"},
    {"__init__"},
    {"files"},
    {"classic"},
    {"literature"},
    {"studies"},
    {"linear", "jumps", "levy"},
    {"reflected"},
    {"simulation", "checking"},
    {"presenting"},
    {"laws"},
    {"inputs"},
    {"core"},
    {"numeric"},
    {"exact"},
    {"progress"},
    {"limits"},
    {"errors"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}
MODULES = sorted(PACKAGE.rglob("*.py"))
CHANGING = {"add", "append", "clear", "extend", "insert", "pop", "remove", "setdefault", "update"}
CONSTRUCTING = {
    "__init__",
    "__post_init__",
    "_define",
    "_define_law",
    "_add_facts",
    "_connect",
    "_stand_for",
}
# Each is built, used and dropped within one call, and nothing that is kept refers to it.
SCRATCH = {
    *("Evaluator", "Expander", "Nesting", "Reduction", "TrialPoint", "_Speller", "Rewriter"),
    *("Parser", "PaperGrammar", "PaperParser", "LatexSource", "_LatexLexer", "Paper"),
    *("Abbreviation", "Collector", "_Search", "Names", "NamedSigns", "Rewriting"),
    *("_Blocks", "Floats", "Curve", "Progress", "Forecast", "Budget", "Account"),
    *("LazySeries", "Box", "_Kinks", "_Resumable", "WindowedSeries"),
    *("FrozenSolver", "March", "WedgeMesh", "_Ledger", "Copies", "Process"),
}


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


@functools.cache
def syntax_of(path):
    return list(ast.walk(ast.parse(path.read_text(encoding="utf-8"))))


def imports(path):
    for node in syntax_of(path):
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


def test_no_circle_of_imports_has_more_than_two_modules():
    """Those for type checking, and those inside functions, count too."""
    names = {path: path.relative_to(PACKAGE.parent).with_suffix("").parts for path in MODULES}
    known = set(names.values())
    graph = {
        name: {end for parts in imports(path) for end in (tuple(parts), tuple(parts[:-1]))} & known
        for path, name in names.items()
    }
    reached = {name: reachable(graph, [name]) for name in graph}
    for name in graph:
        circle = [".".join(other) for other in reached[name] if name in reached[other]]
        assert len(circle) <= 2, circle


def test_no_folder_is_crowded():
    files = Counter(path.parent for path in MODULES if path.name != "__init__.py")
    assert {folder: count for folder, count in files.items() if count > 15} == {}


def test_few_signatures_say_any():
    def says_any(function):
        annotations = [function.args, *filter(None, [function.returns])]
        return any(getattr(node, "id", "") == "Any" for a in annotations for node in ast.walk(a))

    assert sum(says_any(function) for _, function in nodes(ast.FunctionDef)) < 300
    aliases = [(path, node.value) for path, node in nodes(ast.Assign | ast.AnnAssign)]
    assert [path for path, value in aliases if getattr(value, "id", "") == "Any"] == []


def test_text_is_never_executed():
    for path in MODULES:
        for node in syntax_of(path):
            if isinstance(node, ast.Call):
                name = getattr(node.func, "id", getattr(node.func, "attr", ""))
                assert name not in ("eval", "exec", "parse_expr", "simplify", "eigenvects"), path
                if name == "sympify":
                    assert "strict" in [keyword.arg for keyword in node.keywords], path


def test_import_leaves_the_heavy_packages_alone():
    code = "import sys, symfluid; print({'numpy', 'tqdm', 'matplotlib'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def nodes(kind):
    for path in MODULES:
        yield from ((path.relative_to(PACKAGE), n) for n in syntax_of(path) if isinstance(n, kind))


def test_few_modules_are_loose():
    assert len(list(PACKAGE.glob("*.py"))) <= 6


def test_objects_leave_each_others_private_names_alone():
    """Those that remain are one accessor for each public class, and SymPy's own protocols."""
    foreign = [
        f"{path}:{node.lineno} {node.attr}"
        for path, node in nodes(ast.Attribute)
        if node.attr.startswith("_")
        and not node.attr.endswith("__")
        and ast.unparse(node.value) not in ("self", "cls", "super()")
    ]
    assert len(foreign) < 60, foreign


def test_no_model_or_law_is_untyped():
    arguments = [(path, node.arg, node.annotation) for path, node in nodes(ast.arg)]
    fields = [(p, ast.unparse(node.target), node.annotation) for p, node in nodes(ast.AnnAssign)]
    for path, name, annotation in arguments + fields:
        if name in ("model", "law", "owner") and annotation is not None:
            assert ast.unparse(annotation) != "Any", f"{path}: {name}"


def test_no_class_name_means_two_things():
    names = Counter(node.name for _, node in nodes(ast.ClassDef) if not node.name.startswith("_"))
    assert [name for name, count in names.items() if count > 1] == []


def changes_itself(method):
    def is_own(node):
        while isinstance(node, ast.Attribute | ast.Subscript):
            node = node.value
        return isinstance(node, ast.Name) and node.id == "self"

    for node in ast.walk(method):
        if isinstance(node, ast.Attribute | ast.Subscript) and is_own(node):
            is_call = getattr(node, "attr", "") in CHANGING and not isinstance(node.value, ast.Name)
            if is_call or not isinstance(node.ctx, ast.Load):
                return True
    return False


def test_only_scratch_objects_change():
    """Anything else keeps its work through ``exact/kept.py``."""
    changing = {
        kind.name
        for path, kind in nodes(ast.ClassDef)
        for method in kind.body
        if path.name != "kept.py"
        and isinstance(method, ast.FunctionDef)
        and method.name not in CONSTRUCTING
        and changes_itself(method)
    }
    assert changing == SCRATCH


def test_there_is_no_other_cache():
    for path in MODULES:
        for top, *rest in imports(path):
            assert top != "functools" or (rest and "cache" not in rest[0]), path
    assert {path.name for path, _ in nodes(ast.Global)} == {"limits.py", "working_precision.py"}


def test_no_key_holds_the_precision():
    for path, node in nodes(ast.Subscript | ast.Dict):
        keys = [node.slice] if isinstance(node, ast.Subscript) else node.keys
        assert not any(key and "current_bits()" in ast.unparse(key) for key in keys), path
    for path, node in nodes(ast.Call):
        if getattr(node.func, "id", getattr(node.func, "attr", "")) in ("_memo", "derived"):
            assert "current_bits()" not in ast.unparse(node), path


def test_limits_are_read_so_that_what_is_kept_knows_of_them():
    for path, node in nodes(ast.Attribute):
        assert path.name == "limits.py" or not node.attr.startswith("max_"), path


def test_a_law_can_be_drawn_after_a_plain_import():
    code = (
        "import symfluid, matplotlib.figure as f; "
        "symfluid.classic.mg1(1, symfluid.Exponential(2)).stationary().plot(ax=f.Figure().gca())"
    )
    subprocess.run([sys.executable, "-c", code], check=True)
