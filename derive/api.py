"""The verbs of the Python API."""

from pathlib import Path

from derive.document.publishing import Engine, Format, Report, publish
from derive.model.loader import load
from derive.model.types import Model
from derive.progress import Progress, silent
from derive.results import Analysis, analyse_model

Source = Model | str | Path


def analyse(model: Source, *, progress: Progress = silent) -> Analysis:
    """Derive and verify a model, given as a Model, a path or a bundled name."""
    return analyse_model(model if isinstance(model, Model) else load(model), progress)


def report(
    model: Source | Analysis,
    out: str | Path | None = None,
    *,
    lang: str = "en",
    format: Format = "pdf",
    engine: Engine = "auto",
    progress: Progress = silent,
) -> Report:
    """Write the report into `out`, by default reports/NAME."""
    analysis = model if isinstance(model, Analysis) else analyse(model, progress=progress)
    folder = Path("reports", analysis.model.name) if out is None else Path(out)
    return publish(analysis, folder, lang, format, engine, progress)
