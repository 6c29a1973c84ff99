"""Write the document. It is built in a scratch folder, so a failed run leaves the last good one whole."""

import os
import shutil
import tempfile
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal

from derive.document.illustrating import FOLDER, earlier_figures, write_manifest
from derive.document.rendering import render, wording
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
    figures: tuple[Path, ...] = ()  # each PDF has its data beside it, as CSV


def publish(
    analysis: Analysis,
    out: Path,
    lang: str = "en",
    format: Format = "pdf",
    engine: Engine = "auto",
    progress: Progress = silent,
) -> Report:
    """A report whose verification disagrees goes in the subfolder `unverified`, beside the last good one."""
    from derive.figures.gallery import draw_figures

    if analysis.disagreements:
        out = out / "unverified"
    with tempfile.TemporaryDirectory(prefix="derive-") as scratch:
        folder = Path(scratch)
        gallery = draw_figures(analysis, folder / FOLDER, wording(lang), progress)
        progress("writing the document")
        tex = folder / "report.tex"
        tex.write_text(render(analysis, lang, gallery.plates), encoding="utf-8", newline="\n")
        files, report = [tex, *write_manifest(folder / FOLDER, gallery.files)], Report(analysis, out / tex.name)
        if format == "pdf":
            progress("typesetting")
            compiled = compile_pdf(tex, engine)
            files.append(compiled.pdf)
            report = Report(analysis, report.tex, out / compiled.pdf.name, compiled.engine, compiled.warnings)
        targets, earlier = {out / file.relative_to(folder): file for file in files}, earlier_figures(out / FOLDER)
        install(targets)
    for stale in earlier - targets.keys():
        with suppress(OSError):
            stale.unlink()
    figures = tuple(out / FOLDER / f"{plate.name}.pdf" for plate in gallery.plates)
    return replace(report, warnings=(*gallery.warnings, *report.warnings), figures=figures)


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
