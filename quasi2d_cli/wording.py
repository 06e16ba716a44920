"""How a message refers to an option or a command, so that each front end can spell it.

Call these functions inside the message's f-string, when the message is made. A constant that is
built at import would keep the command line's spelling, which is the default.

    call                                command line            Python
    option("overwrite", True)           --overwrite             overwrite=True
    option("kind", "shapes")            --kind shapes           kind='shapes'
    option("study")                     --study                 study
    option("output")                    -o                      output
    option("output", ...)               -o NAME                 output=...
    option("vary", {"bq": (0.5, 3)})    --vary bq=0.5:3         vary={'bq': (0.5, 3)}
    command("run")                      `quasi2d run`           run()
    command("fit", "SPEC")              `quasi2d fit SPEC`      fit()
    either("command", "call")           command                 call
    rerun()                             run the same command    make the same call

Use `either` where the two front ends need different advice. A shell command that has no
counterpart in Python, such as `show --spec`, is written out in backticks. Text that is stored in a
result file must not depend on the front end, so it uses none of these functions.
"""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

_IN_PYTHON: ContextVar[bool] = ContextVar("in_python", default=False)


@contextmanager
def python_spelling(enabled: bool = True) -> Iterator[None]:
    """Spell the messages made inside this block, in this thread, for a Python caller."""
    token = _IN_PYTHON.set(enabled)
    try:
        yield
    finally:
        _IN_PYTHON.reset(token)


def either(command_line: str, python: str) -> str:
    """Return the text for the front end that is in use."""
    return python if _IN_PYTHON.get() else command_line


def option(name: str, value: object = None) -> str:
    """Return an option as the user would write it, with its value if one is given."""
    flag = "-o" if name == "output" else f"--{name}"
    if value is None:
        return either(flag, name)
    if value is ...:
        return either(f"{flag} NAME", f"{name}=...")
    return either(flag if value is True else f"{flag} {_typed(value)}", f"{name}={value!r}")


def command(name: str, arguments: str = "") -> str:
    """Return a command of quasi2d, or the Python function of the same name."""
    return either(f"`{f'quasi2d {name} {arguments}'.rstrip()}`", f"{name}()")


def rerun() -> str:
    """Return the advice to repeat whatever started this run."""
    return either("run the same command", "make the same call")


def _typed(value: object) -> str:
    """Return a value as it is typed in a shell. A mapping has one key."""
    if isinstance(value, Mapping):
        [(key, item)] = value.items()
        value = f"{key}={':'.join(map(str, item)) if isinstance(item, tuple) else item}"
    return f"'{value}'" if " " in str(value) else str(value)
