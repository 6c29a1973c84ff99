"""Results as Markdown, and their place in the manual."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    first, *rest = (f"| {' | '.join(map(str, row))} |" for row in (header, *rows))
    return "\n".join([first, "|---" * len(header) + "|", *rest])


def replace_part(page: Path, name: str, text: str) -> None:
    opening, closing = f"<!-- {name} -->", f"<!-- end of {name} -->"
    old = page.read_text(encoding="utf-8")
    new, count = re.subn(f"{opening}.*?{closing}", lambda _: f"{opening}\n{text}\n{closing}", old, flags=re.DOTALL)
    if count != 1:
        raise SystemExit(f"{page} must have one pair of {opening} and {closing}")
    page.write_text(new, encoding="utf-8")
