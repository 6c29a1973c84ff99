"""From a thesis, a paper or an XPP file to a model file."""

from pathlib import Path

TEX = (".tex", ".ltx", ".latex")
MARKDOWN = (".md", ".markdown", ".qmd", ".rmd")
SUFFIXES = (*TEX, *MARKDOWN, ".docx", ".ode")
UNREAD = (".pdf", ".doc", ".odt", ".rtf")


def is_document(path: object) -> bool:
    """Whether a MODEL argument names a document, and not a model file."""
    return isinstance(path, str | Path) and Path(path).suffix.lower() in (*SUFFIXES, *UNREAD)
