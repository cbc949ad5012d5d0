"""Every example in the docs is run, page by page, and its printed output is held to the page."""

import contextlib
import doctest
import io
import re
import shlex
import shutil
import sys
from pathlib import Path

import pytest

import pyomo_mlfg as mlfg
from tests.helpers import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: title=(\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)


def anchors_in(page):
    headings = re.findall(r"^#+ (.*)", page.read_text(), re.MULTILINE)
    return [re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_and_links(page, cli, tmp_path, monkeypatch):
    """A block with a title is a file; ``output`` is what the block before it prints."""
    shutil.copytree(ROOT / "data/year", tmp_path / "data/year")
    monkeypatch.setattr(sys, "path", list(sys.path))
    text, names, printed = page.read_text(), {"__name__": "__main__"}, ""
    for language, title, code in BLOCK.findall(text):
        if title:
            Path(title).write_text(code)
        elif language == "python":
            with contextlib.redirect_stdout(io.StringIO()) as out:
                exec(code, names)
            printed = out.getvalue()
        elif language == "sh":
            commands = [
                shlex.split(line, comments=True) for line in code.replace("\\\n", "").splitlines()
            ]
            assert {command[0] for command in commands} <= {
                "mlfg",
                "make",
                "pip",
            }  # see test_install.py
            runs = [cli(*command[1:]) for command in commands if command[0] == "mlfg"]
            assert [run.err for run in runs if run.status] == []
            printed = "".join(run.out for run in runs)
        elif language == "output":
            assert doctest.OutputChecker().check_output(
                code, printed, doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
            ), printed
        else:
            assert language == "text"
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors_in(linked), (target, anchor)


def test_the_api_page_names_every_export():
    text = (ROOT / "docs/api.md").read_text()
    assert [name for name in mlfg.__all__ + mlfg.plots.__all__ if f"`{name}" not in text] == []
