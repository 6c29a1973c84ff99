"""How long steps tell their caller what they are doing."""

from collections.abc import Callable

Progress = Callable[[str], None]


def silent(message: str) -> None:
    """Report nothing."""
