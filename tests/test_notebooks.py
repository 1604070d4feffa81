"""The lessons and their solutions. After changing one, save its outputs anew with

python tests/test_notebooks.py notebooks/1_first_tour.ipynb
"""

import ast
import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).resolve().parent.parent
FOLDER = ROOT / "notebooks"
LESSONS = sorted(FOLDER.glob("*.ipynb"))
SOLUTIONS = sorted(FOLDER.glob("solutions/*.ipynb"))
BARE = "<not shown through formula>"

# Runs before the first cell, and is not saved. Progress bars depend on the machine's speed.
SETUP = f"""
%matplotlib inline
import sys
sys.path.insert(0, {str(ROOT)!r})

def setup():
    import sympy, symfluid
    symfluid.settings.progress = False
    plain = get_ipython().display_formatter.formatters["text/plain"]
    for kind in (sympy.Basic, sympy.MatrixBase):
        plain.for_type(kind, lambda value, printer, cycle: printer.text({BARE!r}))

setup()
del sys, setup
"""


def each(paths):
    return pytest.mark.parametrize(
        "path", paths, ids=lambda path: path.relative_to(FOLDER).with_suffix("").as_posix()
    )


def cells(notebook, kind):
    return [cell for cell in notebook.cells if cell.cell_type == kind]


def prose(path):
    return "\n\n".join(cell.source for cell in cells(nbformat.read(path, 4), "markdown"))


def executed(path):
    notebook = nbformat.read(path, 4)
    metadata = dict(notebook.metadata)
    notebook.cells.insert(0, nbformat.v4.new_code_cell(SETUP))
    NotebookClient(
        notebook,
        timeout=300,
        record_timing=False,
        coalesce_streams=True,
        resources={"metadata": {"path": path.parent}},
    ).execute()
    del notebook.cells[0]
    notebook.metadata = metadata
    for count, cell in enumerate(cells(notebook, "code"), 1):
        for item in (cell, *cell.outputs):
            if "execution_count" in item:
                item.execution_count = count
    return notebook


def shown(cell):
    """Each output in all its forms. Pixels differ between machines, so a plot is only counted."""
    forms = (output.get("data") or {output.name: output.text} for output in cell.outputs)
    return ["a plot" if "image/png" in form else dict(form) for form in forms]


def texts(cell):
    return [form.get("text/plain", form.get("stdout")) for form in shown(cell) if form != "a plot"]


@each(LESSONS + SOLUTIONS)
def test_a_notebook_runs_and_its_saved_outputs_are_current(path):
    saved, fresh = cells(nbformat.read(path, 4), "code"), cells(executed(path), "code")
    for old, new in zip(saved, fresh, strict=True):
        assert shown(new) == shown(old), new.source


@each(LESSONS + SOLUTIONS)
def test_outputs_are_free_of_warnings_and_bare_expressions(path):
    code = cells(nbformat.read(path, 4), "code")
    assert [cell.execution_count for cell in code] == list(range(1, len(code) + 1))
    for cell in code:
        for output in cell.outputs:
            assert output.output_type != "error" and output.get("name") != "stderr", cell.source
        assert not re.search(f"{BARE}| at 0x|<Axes", "".join(texts(cell))), cell.source


@each(LESSONS + SOLUTIONS)
def test_a_verdict_holds_unless_its_cell_is_tagged_refutes(path):
    """So a derivation that has gone wrong does not pass by being saved again."""
    for cell in cells(nbformat.read(path, 4), "code"):
        found = re.findall(r"^(Holds|Fails|Not proved):", "\n".join(texts(cell)), re.MULTILINE)
        expected = "Fails" if "refutes" in cell.metadata.get("tags", []) else "Holds"
        assert found == [expected] * len(re.findall(r"\bcheck\(", cell.source)), cell.source


@each(LESSONS + SOLUTIONS)
def test_students_see_no_assert(path):
    for cell in cells(nbformat.read(path, 4), "code"):
        assert not any(isinstance(node, ast.Assert) for node in ast.walk(ast.parse(cell.source)))


def test_lessons_and_solutions_come_in_pairs():
    assert LESSONS and [path.name for path in SOLUTIONS] == [path.name for path in LESSONS]


@each(LESSONS)
def test_every_exercise_is_restated_and_solved_apart(path):
    lesson, solutions = prose(path), FOLDER / "solutions" / path.name
    exercises = re.findall(r"^(\d+)\. (.+)$", lesson.split("## Exercises\n")[1], re.MULTILINE)
    assert exercises and f"(solutions/{path.name})" in lesson and "# Solution" not in lesson

    solved = []
    for cell in nbformat.read(solutions, 4).cells:
        if heading := re.match(r"## Exercise (\d+)\n\n> (.+)", cell.source):
            solved.append((heading.groups(), []))
        elif solved:
            solved[-1][1].extend(cell.get("outputs", []))
    assert [exercise for exercise, outputs in solved if outputs] == exercises


@each(LESSONS + SOLUTIONS)
def test_the_text_can_be_rendered_as_a_page(path):
    nbformat.validate(nbformat.read(path, 4))
    text = prose(path)
    levels = [len(marks) for marks in re.findall(r"^(#+) ", text, re.MULTILINE)]
    assert text.startswith("# ") and levels.count(1) == 1
    assert all(after <= before + 1 for before, after in zip(levels, levels[1:]))
    for paragraph in text.split("\n\n"):
        assert paragraph.count("$") % 2 == 0, paragraph
        assert "$$" not in paragraph or re.fullmatch(r"\$\$[^$]+\$\$", paragraph), paragraph
    for target in re.findall(r"\]\((.+?)\)", re.sub(r"\$+[^$]+\$+|`[^`]+`", "", text)):
        assert (path.parent / target).resolve() in LESSONS + SOLUTIONS, target


if __name__ == "__main__":
    for name in sys.argv[1:]:
        nbformat.write(executed(Path(name).resolve()), name)
