"""The sentences of the document, one file for each language."""

import tomllib
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

from jinja2 import Environment, Template

from derive.errors import ModelError


class Wording:
    """Each entry is a small template. Later files override earlier ones, entry by entry."""

    def __init__(self, files: Sequence[Path], environment: Environment) -> None:
        self.environment = environment
        self.entries: dict[str, str] = {}
        for file in files:
            try:
                sections = tomllib.loads(file.read_text(encoding="utf-8-sig"))
                self.entries |= {
                    f"{name}.{key}": text for name, table in sections.items() for key, text in table.items()
                }
            except (tomllib.TOMLDecodeError, UnicodeDecodeError, AttributeError) as error:
                raise ModelError(f"{file}: not a wording file ({error})") from error
        self._template = cache(lambda key: environment.from_string(self.entries[key]))

    def __call__(self, key: str, **values: Any) -> str:
        text = self.entries[key]
        if "<" not in text:
            return text.strip()
        template: Template = self._template(key)
        return template.render(values).strip(" ")

    def count(self, number: int) -> str:
        """A small number in words."""
        words = self("words.numbers").split()
        return words[number] if number < len(words) else str(number)

    def join(self, items: Sequence[str], word: str = "and") -> str:
        items = list(items)
        if len(items) < 2:
            return "".join(items)
        return f"{', '.join(items[:-1])} {self(f'words.{word}')} {items[-1]}"
