"""How a result shows itself: a short repr, and typeset maths in a notebook.

Results come early in the flow of data and formatting comes late, so the package's root supplies the formatter.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Class = TypeVar("Class", bound=type)

_formatters: list[Callable[[Any], str]] = []


def format_with(formatter: Callable[[Any], str]) -> None:
    """`formatter` gives a result as Markdown."""
    _formatters[:] = [formatter]


def displayed(*attributes: str) -> Callable[[Class], Class]:
    """The repr has only these attributes, and of a tuple only its length."""

    def short(self: Any) -> str:
        values = {name: getattr(self, name) for name in attributes}
        parts = [f"{name}={len(v) if isinstance(v, tuple) else v}" for name, v in values.items()]
        return f"<{type(self).__name__} {', '.join(parts)}>"

    def decorate(cls: Class) -> Class:
        for name, method in (("__repr__", short), ("_repr_markdown_", lambda self: _formatters[0](self))):
            setattr(cls, name, method)
        return cls

    return decorate
