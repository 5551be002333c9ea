"""The Python examples in the README and the manual run, and the reference is complete."""

import re
from pathlib import Path

import pytest

import jaxrelease as jr

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def examples(page):
    return re.findall(r"```python\n(.*?)```", page.read_text("utf-8"), re.DOTALL)


@pytest.mark.filterwarnings("ignore:.*lie before today")
@pytest.mark.parametrize("page", [page for page in PAGES if examples(page)], ids=lambda p: p.name)
@pytest.mark.slow
def test_examples_run(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    exec("\n".join(examples(page)), names := {})
    assert "jr" in names


def test_every_public_name_loads_and_is_in_the_reference():
    reference = (ROOT / "docs" / "python.md").read_text("utf-8")
    for name in jr.__all__:
        assert getattr(jr, name).__doc__
        assert re.search(rf"`{name}\b", reference), name


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    links = re.findall(r"\]\(([^)#:]+)[)#]", page.read_text("utf-8"))
    assert [link for link in links if not (page.parent / link).exists()] == []
