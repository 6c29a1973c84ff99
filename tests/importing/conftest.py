from pathlib import Path

import pytest

import derive


@pytest.fixture
def documents():
    return Path(__file__).parent / "documents"


@pytest.fixture
def imported(tmp_path):
    """The import of a text."""

    def run(text, name="paper.md", system=None):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return derive.import_model(tmp_path / name, system)

    return run
