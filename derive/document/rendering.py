"""Fill the templates: from an Analysis to LaTeX."""

import re
from collections.abc import Sequence
from typing import Any

from jinja2 import FileSystemLoader, StrictUndefined
from jinja2.sandbox import SandboxedEnvironment

from derive.document import selection
from derive.document.bifurcation_tables import BifurcationTables
from derive.document.epidemic import Epidemic
from derive.document.illustrating import figure_context
from derive.document.maths import Maths, printer_for
from derive.document.tables import Tables, magnitude
from derive.document.wording import Wording
from derive.errors import ModelError
from derive.resources import TEMPLATES
from derive.results import Analysis
from derive.typeset.layout import Layout
from derive.typeset.names import symbol_latex
from derive.typeset.text import escape


def languages() -> list[str]:
    return sorted(path.stem for path in (TEMPLATES / "wording").glob("*.toml"))


def wording(lang: str) -> Wording:
    """The sentences of a language, with the environment that fills them."""
    if lang not in languages():
        raise ModelError(f"no wording for the language {lang!r}; choose from {', '.join(languages())}")
    environment = SandboxedEnvironment(
        loader=FileSystemLoader(TEMPLATES),
        undefined=StrictUndefined,
        block_start_string="<%",
        block_end_string="%>",
        variable_start_string="<<",
        variable_end_string=">>",
        comment_start_string="<#",
        comment_end_string="#>",
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return Wording([TEMPLATES / "wording" / f"{lang}.toml"], environment)


def render(analysis: Analysis, lang: str = "en", plates: Sequence[Any] = ()) -> str:
    """`plates` are the figures that were drawn."""
    say = wording(lang)
    environment = say.environment
    environment.globals.update(_context(analysis, say) | figure_context(plates))
    environment.filters["named"] = Maths.name
    preamble = (TEMPLATES / "preamble.tex").read_text(encoding="utf-8")
    return preamble + "\n" + _tidied(environment.get_template("report.tex.j2").render())


def _context(analysis: Analysis, say: Wording) -> dict[str, Any]:
    derivation = analysis.derivation
    dynamics = derivation.dynamics
    maths = Maths(dynamics, Layout(printer_for(dynamics)), say.join)
    tables = Tables(analysis, maths, say)
    cited: list[str] = []

    def label(*parts: str) -> str:
        return ":".join(re.sub(r"[^A-Za-z0-9]", "", part) for part in parts)

    def cite(key: str) -> str:
        cited.extend([key] * (key not in cited))
        return rf"\cite{{{label(key)}}}"

    return {
        "analysis": analysis,
        "model": analysis.model,
        "derivation": derivation,
        "dynamics": dynamics,
        "is_map": dynamics.is_map,
        "say": say,
        "join": say.join,
        "m": maths,
        "star": maths.starred,
        "tables": tables,
        "bifurcation_tables": BifurcationTables(maths, tables, say),
        "epidemic": Epidemic(analysis, maths, say),
        "select": selection,
        "text": escape,
        "symbol": symbol_latex,
        "magnitude": magnitude,
        "label": label,
        "ref": lambda *parts: rf"\ref{{{label(*parts)}}}",
        "eqref": lambda *parts: rf"\eqref{{{label('eq', *parts)}}}",
        "cite": cite,
        "cited": cited,
        "zip": zip,
    }


def _tidied(tex: str) -> str:
    """Templates are indented and spaced for reading; in them only \\par starts a paragraph."""
    tex = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", tex)
    tex = re.sub(r"\n{2,}", "\n", tex)
    return re.sub(r"(?:\s*\\par\b)+\s*|\n(?=\\(?:sub)?section|\\paragraph|\\begin\{proposition\})", "\n\n", tex)
