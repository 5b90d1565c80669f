"""The site that `make docs` builds with Sphinx, from README.md and the pages under docs/.

The pages are plain Markdown, so the navigation is kept here and added to them as they are read.
"""

import shutil
from pathlib import Path
from typing import Any

from cupfilt import __version__

NAVIGATION = {
    "Tutorials": [
        "tutorials/raw-data",
        "tutorials/hidden-states",
        "tutorials/higher-lengths",
        "tutorials/custom-filtration",
    ],
    "Guide": [
        "ideas",
        "glossary",
        "shapes",
        "cycles",
        "invariants",
        "filtrations",
        "backends",
        "denoising",
        "signals",
        "recordings",
        "coordinates",
        "pictures",
        "scikit-learn",
        "command-line",
        "formats",
        "saved-files",
    ],
    "Extending": ["writing-a-filtration", "writing-a-backend"],
    "Evidence": ["experiments", "performance"],
    "Reference": ["reference/README"],
    "Contributing": ["contributing"],
}
_TITLES = {"reference/README": "Commands and modules"}

project = "cupfilt"
release = __version__
extensions = ["myst_parser"]

# The source folder is the repository's root, so that the pages' relative links hold.
root_doc = "README"
include_patterns = ["README.md", "docs/**.md"]
exclude_patterns = [".*", "build"]

myst_heading_anchors = 4
smartquotes = False  # it would turn the -- of a flag into a dash

html_theme = "furo"
html_title = f"cupfilt {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = False
html_show_copyright = False
html_use_index = False


def _toctree(pages: list[str], option: str) -> str:
    return "\n".join(["\n\n```{toctree}", ":hidden:", option, "", *pages, "```\n"])


def _add_navigation(app: Any, page: str, source: list[str]) -> None:
    if page == root_doc:
        for caption, pages in NAVIGATION.items():
            entries = [f"{_TITLES[x]} <docs/{x}>" if x in _TITLES else f"docs/{x}" for x in pages]
            source[0] += _toctree(entries, f":caption: {caption}")
    elif page == "docs/reference/README":
        source[0] += _toctree(["*"], ":glob:")


def _add_front_page(app: Any, error: Exception | None) -> None:
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app: Any) -> None:
    app.connect("source-read", _add_navigation)
    app.connect("build-finished", _add_front_page)
