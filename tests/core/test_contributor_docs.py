"""The pages for contributors name only files and code that exist."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "addon" / "skitter"
each_page = pytest.mark.parametrize("page", ["CONTRIBUTING.md", "docs/architecture.md"])


def paths_in(page):
    """The source files and folders that a page names, in its diagram and commands too."""
    text = (ROOT / page).read_text("utf-8")
    return set(re.findall(r"(?<![\w./])[\w./]*\w(?:\.py\b|/(?![\w.]))", text))


@each_page
def test_every_source_file_and_folder_that_is_named_exists(page):
    paths = paths_in(page)
    assert len(paths) > 30
    assert not [path for path in paths if not ((PACKAGE / path).exists() or (ROOT / path).exists())]


@each_page
def test_every_class_function_and_constant_that_is_named_is_in_the_code(page):
    files = [path for folder in ("addon", "tests") for path in (ROOT / folder).rglob("*.py")]
    words = set(re.findall(r"\w+", "".join(path.read_text("utf-8") for path in files)))
    assert not set(re.findall(r"`(\w+)`", (ROOT / page).read_text("utf-8"))) - words
