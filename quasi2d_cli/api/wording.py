"""Messages are written for the command line. A Python caller hears keywords in place of flags."""

import functools
import inspect
import re
import warnings
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from quasi2d_cli.errors import Quasi2dError, Quasi2dWarning, SpecError
from quasi2d_cli.inputs.names import printable
from quasi2d_cli.wording import python_spelling

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")

_KEYWORDS = "workers|scheduler|data|target|vary|study|kind|point|title|[xy](?:label|scale|lim)?"
# What follows these words is the command that began a run, as it was typed.
_QUOTED_COMMAND = "resume it with: "
# In order. A flag starts a word, so a file or a value that merely holds one is left as it is.
_REWORDED = [
    (re.compile(rf"(?<![^\s(]){pattern}(?![\w-])"), keywords)
    for pattern, keywords in (
        (r"--(overwrite|extend)", r"\1=True"),
        (r"give -o a file name", "give output a file name"),
        (r"-o(?: NAME)?", "output=..."),
        (r"add --set (\S+)=VALUE", r"give \1 one value in the spec,"),
        (r"--set (\S+)=VALUE", r"\1 to the spec with one value"),
        (r"--vary '([\w.]+)=([^:']+):([^:']+)'", r"vary={'\1': ('\2', '\3')}"),
        (r"--vary ([\w.]+)=([\w.]+):([\w.]+)", r"vary={'\1': (\2, \3)}"),
        (r"--target '([\w.]+)=([^']+)'", r"target={'\1': '\2'}"),
        (r"--(vary|target) ([^=\n]+)=[^\n]*?:(?= )", r"\1['\2']:"),
        (r"--kind (\w+)", r"kind='\1'"),
        (r"--workers ([0-9]+)", r"workers=\1"),
        (rf"--({_KEYWORDS})", r"\1"),
        (r"`quasi2d show --csv`", "['message']"),
        (r"`show --csv --table matrix`", "its array"),
        (r"`quasi2d schema`", "the manual"),
        (r"`quasi2d show` or `quasi2d plot`", "load() or plot()"),
        (r"`quasi2d (run|fit)(?: SPEC)?`", r"\1()"),
        (r"run the same command", "make the same call"),
        (r"the same command", "the same call"),
    )
]


def for_python(text: str) -> str:
    text, lead, command = text.partition(_QUOTED_COMMAND)
    for pattern, keywords in _REWORDED:
        text = pattern.sub(keywords, text)
    return "\n".join(map(printable, (text + lead + command).split("\n")))


def reworded(call: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """The same function, whose errors advise keywords."""

    @functools.wraps(call)
    def rewording(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        try:
            with python_spelling():
                return call(*arguments, **keywords)
        except Quasi2dError as error:
            error.args = tuple(for_python(str(part)) for part in error.args)
            if isinstance(error, SpecError):
                error.problems = error.args
            # The message says it all, and a notebook would print each of our frames above it.
            raise error.with_traceback(None) from None

    return rewording


def warn(text: str) -> None:
    """At the line of the caller's own code."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("quasi2d_cli."):
        frame, level = frame.f_back, level + 1
    warnings.warn(for_python(text), Quasi2dWarning, stacklevel=level)
