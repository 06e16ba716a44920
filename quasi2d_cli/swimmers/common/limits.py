"""The limits of a rigid shape, whether it is alone, in a scene or a head."""

from quasi2d_cli.schema.keys import Conflict

#: The greatest ratio of an ellipse's axes that its angular orders resolve.
MOST_ASPECT = 20
# A body's size over the Saffman length. The membranes' tables end not far beyond.
_LEAST_SIZE, _MOST_SIZE = 1e-22, 1e9


def check_aspect(key: str, a: float, b: float, remedy: str = "use an outline, or a rod") -> None:
    """Raise Conflict if the ratio of an ellipse's semi-axes, a and b, is over the limit."""
    # A change of unit rounds the axes, and the limit itself must pass.
    if max(a / b, b / a) > MOST_ASPECT * (1 + 1e-12):
        raise Conflict(key, f"the limit is an ellipse of {MOST_ASPECT}:1; {remedy}")


def check_size(key: str, size: float, what: str = "size") -> None:
    """Raise Conflict if a `size` over ℓ_S is out of range. The message calls the size `what`."""
    if not _LEAST_SIZE <= size <= _MOST_SIZE:
        raise Conflict(
            key,
            f"has a {what} of {size:.3g} Saffman lengths, and the limits are {_LEAST_SIZE:g} to "
            f"{_MOST_SIZE:g}; check its unit",
        )
