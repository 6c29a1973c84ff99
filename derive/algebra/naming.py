"""Names for abbreviations that clash with none of the user's symbols."""

import re
from collections.abc import Iterable

from sympy import Symbol


def _parts(name: str) -> tuple[str, str]:
    """The letter and the subscript as they print: varrho_1 looks like rho_1, and a1 like a_1."""
    match = re.fullmatch(r"(?:var(?=[a-z]{2}))?([^_\d]*)_?(.*)", name, re.DOTALL)
    assert match
    return match[1], match[2]


class Namer:
    def __init__(self, taken: Iterable[Symbol]) -> None:
        self._taken = {_parts(symbol.name) for symbol in taken}

    def copy(self) -> "Namer":
        namer = Namer(())
        namer._taken = set(self._taken)
        return namer

    def reserve(self, symbols: Iterable[Symbol]) -> None:
        self._taken |= {_parts(symbol.name) for symbol in symbols}

    def is_free(self, name: str) -> bool:
        return _parts(name) not in self._taken

    def letter(self, *choices: str) -> str:
        """Reserve the first letter that is unused with any subscript, decorating the first choice if all are used."""
        used = {letter for letter, _ in self._taken}
        decorated = [choice + mark for mark in ("hat", "tilde", "bar") for choice in choices]
        decorated += [choices[0] * count for count in range(2, len(used) + 3)]
        letter = next(choice for choice in (*choices, *decorated) if choice not in used)
        self._taken.add((letter, ""))
        return letter

    def symbol(self, *choices: str) -> Symbol:
        return Symbol(self.letter(*choices))

    def indexed(self, subscripts: Iterable[object], *choices: str) -> list[Symbol]:
        letter = self.letter(*choices)
        return [Symbol(f"{letter}_{subscript}") for subscript in subscripts]
