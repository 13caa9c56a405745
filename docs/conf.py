"""Sphinx's settings, for `make docs`."""

import re
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx

import mdaglib

project = "mdag"
release = mdaglib.__version__

extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
smartquotes = False
myst_heading_anchors = 3
default_role = "code"  # docstrings use single backticks, as the pages do

autodoc_member_order = "groupwise"
autodoc_typehints = "signature"
maximum_signature_line_length = 200
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = False
html_copy_source = False


def setup(app: Sphinx) -> None:
    app.connect("source-read", _begin_with_readme)
    app.connect("autodoc-skip-member", _is_borrowed)


def _begin_with_readme(app: Sphinx, page: str, source: list[str]) -> None:
    if page == "index":
        readme = (Path(app.srcdir).parent / "README.md").read_text(encoding="utf-8")
        source[0] = re.sub(r"\]\((?!#|\w+:)", "](../", readme) + "\n" + source[0]


def _is_borrowed(app: Sphinx, kind: str, name: str, member: Any, *_: Any) -> bool | None:
    """scikit-learn's methods are in its manual, and a named tuple's fields in its signature."""
    is_field = type(member).__name__ == "_tuplegetter"
    return is_field or str(getattr(member, "__module__", "")).startswith("sklearn.") or None
