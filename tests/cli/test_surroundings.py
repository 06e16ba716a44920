"""The command in other consoles, shells and notebooks."""

import ast
import os
import sys

import pytest
from common import ROOT, WAVE, customized, finish, start

from quasi2d_cli.cli import terminal

# The command's environment need not be the notebook's, which has the backend installed.
NO_PLUGINS = "import importlib.metadata\nimportlib.metadata.entry_points = lambda **_: []\n"


def test_a_notebooks_backend_does_not_stop_a_picture(spec, here):
    inherited = customized(here / "site", NO_PLUGINS)
    inherited["MPLBACKEND"] = "module://matplotlib_inline.backend_inline"
    process = start("run", spec(WAVE), "-o", "a.h5", "--plot", env=os.environ | inherited)
    assert finish(process)[0] == 0
    assert (here / "a.png").stat().st_size > 1000


@pytest.mark.parametrize(
    ("text", "encoding", "spelt"),
    [
        ("B1 sin φ, µm²/s", "cp1252", "B1 sin phi, µm²/s"),
        ("η_m λ³ s⁻¹ N_Λ ℓ_S ψ", "ascii", "eta_m lambda^3 s^-1 N_Lambda l_S psi"),
        ("名", "cp1252", "\\u540d"),
    ],
)
def test_a_narrow_console_gets_spellings(text, encoding, spelt):
    terminal.prepare_streams()
    assert text.encode(encoding, "quasi2d").decode(encoding) == spelt


def test_all_that_the_swimmers_say_can_be_spelt():
    sources = (path.read_text("utf-8") for path in ROOT.glob("quasi2d_cli/swimmers/**/*.py"))
    nodes = (node for source in sources for node in ast.walk(ast.parse(source)))
    said = {char for n in nodes if isinstance(n, ast.Constant) for char in str(n.value)}
    assert not [char for char in said if not char.isascii() and "\\" in terminal._spelling(char)]


def test_a_suggested_command_suits_the_shell(monkeypatch):
    words = ["quasi2d", "plot", "results\\my run.h5"]
    for system, line in (("linux", "'results\\my run.h5'"), ("win32", '"results\\my run.h5"')):
        monkeypatch.setattr(sys, "platform", system)
        assert terminal.shell_line(words) == f"quasi2d plot {line}"


def test_a_missing_argument_or_a_bad_number_is_a_plain_message(cli):
    """Older releases of typer fail this with a current click, so it holds the lower bound."""
    assert "Missing argument" in cli("run", status=2).err
    assert "None" not in cli("run", "spec.yaml", "--workers", 0, status=2).err
