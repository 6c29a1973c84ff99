"""LaTeX read as tokens and brace groups, for measuring it and for translating it."""

import re
from collections import deque
from typing import Union

Token = Union[str, "deque[Token]"]  # noqa: UP007 (a forward reference cannot stand in X | Y)
Tokens = deque[Token]

_TOKEN = re.compile(r"\\[A-Za-z]+|\\.|\s+|.", re.DOTALL)
_CUT = re.compile(r"\\\\(?:\[[^\]]*\])?|\\[A-Za-z]+|\\.|.", re.DOTALL)


def commands(names: str) -> set[str]:
    return {"\\" + name for name in names.split()}


OPERATORS = commands(
    "sin cos tan cot sec csc sinh cosh tanh coth arcsin arccos arctan ln log exp det max min lim arg deg sup inf "
    "dim ker gcd"
)
BINARY = {"+", "-", "*"} | commands("cdot times pm mp land lor wedge vee cup cap circ setminus")
RELATION = {"=", "<", ">", ":"} | commands(
    "le leq ge geq ne neq approx equiv sim in notin to mapsto rightarrow Rightarrow Leftrightarrow iff implies "
    "subset subseteq ll gg mid propto"
)
SIZED = re.compile(r"\\([bB]igg?)([lrm]?)")


def tokenise(tex: str) -> Tokens:
    """Commands and characters, with each brace group nested and each run of white space as one space."""
    stack: list[Tokens] = [deque()]
    for token in _TOKEN.findall(tex):
        if token == "{":
            group: Tokens = deque()
            stack[-1].append(group)
            stack.append(group)
        elif token != "}":
            stack[-1].append(" " if token.isspace() else token)
        elif len(stack) > 1:
            stack.pop()
    return stack[0]


def argument(tokens: Tokens) -> Tokens:
    """Takes a command's next argument off the front."""
    while tokens and tokens[0] == " ":
        tokens.popleft()
    token = tokens.popleft() if tokens else deque()
    return deque([token]) if isinstance(token, str) else token


def option(tokens: Tokens) -> Tokens:
    """Takes an argument in square brackets off the front, if there is one."""
    taken: Tokens = deque()
    if tokens and tokens[0] == "[" and "]" in tokens:
        tokens.popleft()
        while (token := tokens.popleft()) != "]":
            taken.append(token)
    return taken


def source(tokens: Tokens) -> str:
    return "".join(token if isinstance(token, str) else f"{{{source(token)}}}" for token in tokens)


def split_before(tex: str, marks: set[str]) -> list[str]:
    """Cuts before each mark that is outside every group, environment and \\left ... \\right."""
    cuts, depth = [0], 0
    for match in _CUT.finditer(tex):
        token = match[0]
        if depth == 0 and (token[:2] if token.startswith("\\\\") else token) in marks:
            cuts.append(match.start())
        depth += (token in ("{", r"\left", r"\begin")) - (token in ("}", r"\right", r"\end"))
    return [tex[start:stop] for start, stop in zip(cuts, [*cuts[1:], len(tex)], strict=True)]
