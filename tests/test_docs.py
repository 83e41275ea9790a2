"""The Python examples of the README and the manual run, and their links lead somewhere."""

import re

import pytest

import ibpy
from docs.outputs import PAGES, ROOT, with_outputs


def words(text):
    """Without the figures, whose last digits differ between processors."""
    return re.findall(r"[A-Za-z_]{2,}", text)


@pytest.mark.filterwarnings("ignore::ibpy.IbpyWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_print_what_the_page_shows(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    text = page.read_text("utf-8")
    assert words(with_outputs(text)) == words(text), f"Run python docs/outputs.py {page.stem}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files(page):
    prose = re.sub(r"```.*?```|`[^`\n]*`", "", page.read_text("utf-8"), flags=re.DOTALL)
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", prose)
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_reference_lists_every_public_name():
    reference = (ROOT / "docs" / "api.md").read_text("utf-8")
    assert [name for name in ibpy.__all__ if not re.search(rf"`{name}\b", reference)] == []
