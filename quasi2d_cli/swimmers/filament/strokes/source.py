"""What a filament asks of its stroke."""

from abc import ABC, abstractmethod

from quasi2d_cli.results import Solution
from quasi2d_cli.swimmers.common.base import Cost
from quasi2d_cli.swimmers.common.parts import Part


class StrokeSource(Part, ABC):
    """A stroke that has been given its `Swimming`. As a part, it may add results and arrays."""

    @abstractmethod
    def cost(self) -> Cost: ...

    @abstractmethod
    def solve(self) -> Solution: ...
