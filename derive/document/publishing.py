"""Write the document. It is built in a scratch folder, so a failed run leaves the last good one whole."""

import os
import shutil
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

from derive.document.rendering import render
from derive.errors import ModelError, Place
from derive.progress import Progress, silent
from derive.results import Analysis
from derive.typeset.compile import compile_pdf

Format = Literal["pdf", "tex"]
Engine = Literal["auto", "tex", "typst"]


@dataclass(frozen=True)
class Report:
    analysis: Analysis
    tex: Path
    pdf: Path | None = None
    engine: str | None = None  # what made the PDF: "tex" or "typst"
    warnings: tuple[str, ...] = ()


def publish(
    analysis: Analysis,
    out: Path,
    lang: str = "en",
    format: Format = "pdf",
    engine: Engine = "auto",
    progress: Progress = silent,
) -> Report:
    """A report whose verification disagrees goes in the subfolder `unverified`, beside the last good one."""
    if analysis.disagreements:
        out = out / "unverified"
    with tempfile.TemporaryDirectory(prefix="derive-") as scratch:
        folder = Path(scratch)
        progress("writing the document")
        tex = folder / "report.tex"
        tex.write_text(render(analysis, lang), encoding="utf-8", newline="\n")
        files, report = [tex], Report(analysis, out / tex.name)
        if format == "pdf":
            progress("typesetting")
            compiled = compile_pdf(tex, engine)
            files.append(compiled.pdf)
            report = Report(analysis, report.tex, out / compiled.pdf.name, compiled.engine, compiled.warnings)
        install({out / file.relative_to(folder): file for file in files})
    return report


def install(files: dict[Path, Path]) -> None:
    """Copy every file beside its target first, and only then move them all into place."""
    staged = {target: target.with_name(f".{target.name}.{os.getpid()}") for target in files}
    try:
        for target, source in files.items():
            target.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, staged[target])
        for target, copy in staged.items():
            copy.replace(target)
    except OSError as error:
        raise ModelError(f"cannot write here: {error.strerror}", Place(str(target))) from error
    finally:
        for copy in staged.values():
            if copy.parent.is_dir():
                copy.unlink(missing_ok=True)
