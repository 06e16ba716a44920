"""The manual's commands and snippets run, and its generated page and links are current."""

import re
import shlex
import subprocess
import sys

import pytest
from common import ROOT

from docs.generate import keys_page

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.M | re.S)


def printed_by(snippet, capsys):
    # A shape stays registered for the life of its process.
    if "register_shape" in snippet:
        return subprocess.check_output([sys.executable, "-c", snippet], text=True)
    exec(snippet, {"__name__": "snippet"})
    return capsys.readouterr().out


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.stem
)
def test_a_pages_blocks_run(page, cli, spec, capsys):
    for language, text in BLOCK.findall(page.read_text("utf-8")):
        if language == "yaml":
            assert "is valid" in cli("check", spec(text, text.split()[1])).out
        elif language == "python":
            printed = printed_by(text, capsys)
            assert printed
            assert all(figure in printed for figure in re.findall(r"# (-?\d\.\d+)$", text, re.M))
        else:
            for line in text.splitlines():
                command, _, target = line.partition(" > ")
                program, *arguments = shlex.split(command, comments=True)
                assert program == "quasi2d"
                printed = cli(*arguments).out
                if target:
                    spec(printed, target)


def test_the_page_of_keys_is_current():
    assert (ROOT / "docs/keys.md").read_text("utf-8") == keys_page(), "run `make docs`"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.stem)
def test_links_lead_somewhere(page):
    text = page.read_text("utf-8")
    assert text.startswith("# ")
    for name, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", text):
        target = page.parent / name if name else page
        assert target.stat().st_size
        assert not anchor or f"# {anchor.replace('-', ' ')}\n" in target.read_text("utf-8").lower()
