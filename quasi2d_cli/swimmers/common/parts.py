"""The base class of the objects that do the work which several swimmers share."""

from collections.abc import Mapping

from quasi2d_cli.results import Output


class Part:
    """A piece of a swimmer, such as its head or its pictures.

    `Swimmer` has a method of the same name as each one here, which combines the answers of its
    `parts`. A subclass overrides only the methods that concern it.
    """

    def check(self, files: Mapping[str, str]) -> None:
        pass

    def idle_keys(self) -> tuple[str, ...]:
        return ()

    def further_results(self) -> tuple[Output, ...]:
        return ()

    def arrays(self) -> tuple[Output, ...]:
        return ()

    def stored_bytes(self) -> float:
        return 0.0

    def stored_by_key(self) -> dict[str, float]:
        return {"shapes": self.stored_bytes()}

    def findings(self) -> list[str]:
        return []
