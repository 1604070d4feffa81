"""The site: ``make docs``. Its source is the project's root, so links work as in Markdown."""

from pathlib import Path

import symfluid

project, release, copyright = "symfluid", symfluid.__version__, "The symfluid developers"
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.napoleon",
    "sphinx.ext.mathjax",
    "sphinx-mathjax-offline",
    "sphinx_copybutton",
]
root_doc = "docs/index"
include_patterns = ["docs/*.md", "docs/reference/*.rst", "notebooks/**.ipynb"]
exclude_patterns = ["**/.ipynb_checkpoints"]

myst_enable_extensions = ["dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "off"  # the tests hold the saved outputs current
autodoc_member_order = "bysource"
autodoc_typehints = "none"
napoleon_use_ivar = True
add_module_names = False
toc_object_entries_show_parents = "hide"

html_theme, html_title, html_show_sourcelink = "furo", "symfluid", False
html_copy_source = False
html_static_path, html_css_files = ["static"], ["site.css"]
copybutton_prompt_text, copybutton_prompt_is_regexp = r">>> |\.\.\. |\$ ", True

# The sidebar is here, which keeps the first page plain Markdown.
SIDEBAR = {
    "Start": ["self", "recipes", "gallery"],
    "Models": ["jumps", "buffers", "customers", "ruin", "linear", "levy", "sizes"],
    "Working with answers": ["formulas", "checking", "tails", "arrays", "simulation", "command"],
    "Notebooks": ["../notebooks/*"],
    "Reference": ["interface", "reference/*"],
    "Background": ["accuracy", "performance", "errata", "contributing"],
    "Solutions": ["../notebooks/solutions/*"],
}


def add_sidebar(app, name, source):
    for caption, pages in SIDEBAR.items() if name == root_doc else ():
        options = [":hidden:", ":glob:", f":caption: {caption}", "", *pages]
        source[0] += "\n".join(["", "```{toctree}", *options, "```", ""])


def trim_examples(app, name, source):
    """Doctest needs an empty line before the end of a block."""
    source[0] = source[0].replace("\n\n```\n", "\n```\n")


def add_front_door(app, error):
    redirect = f'<!doctype html><meta http-equiv="refresh" content="0; url={root_doc}.html">\n'
    Path(app.outdir, "index.html").write_text(redirect, encoding="utf-8")


def setup(app):
    app.connect("source-read", trim_examples)
    app.connect("source-read", add_sidebar)
    app.connect("build-finished", add_front_door)
