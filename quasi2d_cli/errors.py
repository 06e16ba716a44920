"""The errors that quasi2d raises on purpose. Each message names its remedy."""


class Quasi2dError(Exception):
    """The base class of every error that quasi2d raises on purpose."""


class SpecError(Quasi2dError, ValueError):
    """A spec, an option or an input file is wrong. Nothing was solved or written.

    Attributes:
        problems: One message for each mistake that was found.
    """

    def __init__(self, *problems: str) -> None:
        super().__init__(*problems)
        self.problems = problems

    def __str__(self) -> str:
        return "\n".join(self.problems)


class Conflict(Exception):
    """Values that are each valid but do not go together.

    Attributes:
        key: The dotted name of the key that the user should change.
        message: What is wrong, and the remedy.
    """

    def __init__(self, key: str, message: str) -> None:
        super().__init__(key, message)
        self.key, self.message = key, message


class Quasi2dWarning(UserWarning):
    """A caveat about a result or a picture that was nevertheless produced."""


class FileError(Quasi2dError):
    """A result file cannot be read, or an output cannot or must not be written."""


class SolveError(Quasi2dError):
    """A valid point has no answer."""


class RunStopped(Quasi2dError):
    """A run could not go on. Its finished points are saved, and the same call resumes it."""
