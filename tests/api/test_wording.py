"""Each front end spells the options that a message refers to."""

import ast
import re
from concurrent.futures import ThreadPoolExecutor

import pytest
import typer
from common import ROOT

import quasi2d_cli as q2d
from quasi2d_cli.cli.commands import app
from quasi2d_cli.swimmers import SWIMMERS
from quasi2d_cli.wording import command, option, python_spelling

PACKAGE = ROOT / "quasi2d_cli"
RODS = {"swimmer": "rod", "sweep": {"length_over_ls": [1, 10]}}
FLAGS = {
    flag
    for subcommand in typer.main.get_command(app).commands.values()
    for parameter in subcommand.params
    for flag in parameter.opts
    if flag.startswith("--")
}
# `k` stands for whatever an f-string puts in. A lone "-o" is a line style of matplotlib's.
SHELL_ONLY = re.compile(
    rf"(?<![\w-])({'|'.join(FLAGS)}|--k|-o(?= )|(?<= )-o)(?![\w-])"
    r"|`quasi2d (run|fit|optimize|plot)|the same command"
)


@pytest.mark.parametrize(
    ("arguments", "in_shell", "in_python"),
    [
        (("overwrite", True), "--overwrite", "overwrite=True"),
        (("kind", "shapes"), "--kind shapes", "kind='shapes'"),
        (("workers", 1), "--workers 1", "workers=1"),
        (("output",), "-o", "output"),
        (("output", ...), "-o NAME", "output=..."),
        (("vary", {"bq": (0.5, 3)}), "--vary bq=0.5:3", "vary={'bq': (0.5, 3)}"),
        (("target", {"speed": "2 m/s"}), "--target 'speed=2 m/s'", "target={'speed': '2 m/s'}"),
    ],
)
def test_an_option_has_two_spellings(arguments, in_shell, in_python):
    with python_spelling():
        assert option(*arguments) == in_python
    assert option(*arguments) == in_shell


def test_a_spelling_holds_in_its_own_thread_only():
    with ThreadPoolExecutor(1) as pool:
        pool.submit(int).result()
        with python_spelling():
            assert command("fit", "SPEC") == "fit()"
            assert pool.submit(command, "fit", "SPEC").result() == "`quasi2d fit SPEC`"


def texts(node):
    """Yield the strings under a node, except docstrings and what `either` gives a shell."""
    children = list(ast.iter_child_nodes(node))
    if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
        return
    if isinstance(node, ast.Call) and getattr(node.func, "id", "") == "either":
        children = node.args[1:]
    elif isinstance(node, ast.JoinedStr):
        yield "".join(part.value if isinstance(part, ast.Constant) else "k" for part in children)
        children = [part for part in children if not isinstance(part, ast.Constant)]
    elif isinstance(node, ast.Constant) and isinstance(node.value, str):
        yield node.value
    for child in children:
        yield from texts(child)


def shell_only(source):
    """Python has no counterpart of `show --spec`, so a message may give that command."""
    found = texts(ast.parse(source))
    return [text for text in found if SHELL_ONLY.search(text.replace("`show --spec`", ""))]


def test_no_message_outside_the_command_line_spells_a_flag_itself():
    assert len(shell_only("f('add --overwrite', f'--{key}: bad', 'use -o', either('-o', ''))")) == 3
    paths = [p for p in PACKAGE.rglob("*.py") if p.parent.name != "cli" and p.name != "wording.py"]
    found = {path: shell_only(path.read_text("utf-8")) for path in paths}
    assert {path: messages for path, messages in found.items() if messages} == {}


def test_a_file_name_that_looks_like_an_option_is_left_alone(here):
    with pytest.raises(q2d.FileError, match=r"^my --overwrite -o\.h5: no such file; run\(\)"):
        q2d.load("my --overwrite -o.h5")
    assert option("overwrite", True) == "--overwrite"


def test_a_stored_message_does_not_depend_on_the_front_end(here, monkeypatch):
    def fail(self):
        raise ArithmeticError(f"see {option('kind', 'shapes')}")

    monkeypatch.setattr(SWIMMERS["rod"], "solve", fail)
    with pytest.warns(UserWarning, match="not good"):
        assert set(q2d.run(RODS, workers=1)["message"]) == {"see --kind shapes"}
