"""References in a document that has only some of the sections, or that goes inside another."""

import re
from collections.abc import Callable
from string import ascii_uppercase

from derive.document.wording import Wording

_LABEL = re.compile(r"\\label\{([^}]*)\}")
_REFERENCE = re.compile(r"\\(eq)?ref\{([^}]*)\}")
_ASIDE = re.compile(r"\s\([^()$\\]*\\ref\{([^}]*)\}\)")  # such as "(Section 4)"
_NUMBERED = re.compile(
    r"\\(appendix)\b|\\(section|subsection)\{|\\begin\{(proposition|equation|align|figure)\}|\\label\{([^}]*)\}"
)


def without_dangling(tex: str, full_report: Callable[[], str], say: Wording) -> str:
    """An aside that points to a missing section is dropped. Other references give the full report's number."""
    present = set(_LABEL.findall(tex))
    if all(label in present for _, label in _REFERENCE.findall(tex)):
        return tex
    missing = {label: number for label, number in _numbers(full_report()).items() if label not in present}

    def elsewhere(match: re.Match[str]) -> str:
        number = missing.get(match[2])
        return say("excerpt.elsewhere", number=f"({number})" if match[1] else number) if number else match[0]

    return _REFERENCE.sub(elsewhere, _ASIDE.sub(lambda match: "" if match[1] in missing else match[0], tex))


def _numbers(tex: str) -> dict[str, str]:
    """What LaTeX will print for each label."""
    counts, numbers = dict[str, int](), dict[str, str]()
    current, lettered = "", False
    for appendix, heading, environment, label in _NUMBERED.findall(tex):
        if appendix:
            counts["section"], lettered = 0, True
        elif label:
            numbers[label] = current
        else:
            counter = heading or environment.replace("align", "equation")
            counts[counter] = counts.get(counter, 0) + 1
            current = str(counts[counter])
            if heading:
                section = counts.get("section", 0)
                number = ascii_uppercase[section - 1] if lettered else str(section)
                current = number if heading == "section" else f"{number}.{current}"
                counts["subsection"] = 0 if heading == "section" else counts["subsection"]
    return numbers


def with_prefix(tex: str, prefix: str) -> str:
    """A reference to a label that is not here is left alone, since a user's template may point into the thesis."""
    own = set(_LABEL.findall(tex))
    tex = _REFERENCE.sub(lambda m: rf"\{m[1] or ''}ref{{{prefix}:{m[2]}}}" if m[2] in own else m[0], tex)
    return _LABEL.sub(lambda match: rf"\label{{{prefix}:{match[1]}}}", tex)


def source_mark(entry: str) -> str:
    """Kuz98 for Kuznetsov, 1998: unlike a number, it cannot be taken for an item of the thesis's bibliography."""
    surname, years = re.search(r"[A-Z][a-z]{2}", entry), re.findall(r"\b(?:19|20)([0-9]{2})\b", entry)
    return (surname[0] if surname else "") + "".join(years[-1:])
