"""Where the bundled models and templates are, in a checkout and in an installed wheel."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent

MODELS = _ROOT / "models"
TEMPLATES = _ROOT / "templates"


def bundled_models() -> dict[str, Path]:
    return {path.stem: path for path in sorted(MODELS.glob("*.toml"))}
