import signal
import subprocess
import sys
from contextlib import contextmanager

import pytest

import derive
from derive.watching import snapshot

MODEL = 'title = "{title}"\n[equations]\nx = "r*x*(1 - x/K)"\n'
CLAIM = '[equations]\nx = "r*x*(1 - x)"\n[[claims]]\njacobian = "{entry}"\n'

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")


@contextmanager
def watching(*arguments):
    """Gives a function that waits for the end of the next run and returns what it printed."""
    command = [sys.executable, "-m", "derive", *map(str, arguments), "--watch"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        preexec_fn=lambda: (
            signal.signal(signal.SIGINT, signal.SIG_DFL),
            signal.alarm(600),
        ),  # a hang ends as a failure
    ) as process:

        def next_run():
            printed = ""
            while "watching for changes" not in printed:
                assert (line := process.stdout.readline()), printed
                printed += line
            return printed

        try:
            yield next_run
            process.send_signal(signal.SIGINT)
            assert (process.stdout.read(), process.wait()) == ("", 130)
        finally:
            process.kill()


def test_a_watched_report_outlives_an_error_and_follows_its_templates(tmp_path):
    model, tex, templates = tmp_path / "mine.toml", tmp_path / "out" / "report.tex", tmp_path / "own"
    model.write_text(MODEL.format(title="First"))
    templates.mkdir()
    (templates / "preamble.tex").write_text("% first preamble\n")
    with watching("report", model, "--out", tex.parent, "--format", "tex", "--templates", templates) as next_run:
        next_run()
        assert "First" in (good := tex.read_text())
        model.write_text("[equations")
        assert "mine.toml:1" in next_run() and tex.read_text() == good
        model.unlink()
        assert "no such file" in next_run()
        model.write_text(MODEL.format(title="Second"))
        next_run()
        assert "Second" in tex.read_text()
        (templates / "preamble.tex").write_text("% second preamble\n")
        next_run()
    assert "% second preamble" in tex.read_text()
    assert (
        tex.read_bytes() == derive.report(model, tmp_path / "once", format="tex", templates=templates).tex.read_bytes()
    )


def test_a_watched_check_outlives_a_failing_claim(tmp_path):
    model = tmp_path / "mine.toml"
    model.write_text(CLAIM.format(entry="[[r - r*x]]"))
    with watching("check", model, "--json") as next_run:
        assert '"verdict": "fails"' in next_run()
        model.write_text(CLAIM.format(entry="[[r - 2*r*x]]"))
        assert '"verdict": "holds"' in next_run()


def test_a_thesis_changes_with_what_it_includes_and_with_nothing_else(tmp_path):
    main, chapter = tmp_path / "thesis.tex", tmp_path / "chapter.tex"
    main.write_text(r"\input{chapter}")
    lacking = snapshot(str(main))
    chapter.write_text("one")
    first = snapshot(str(main))
    chapter.write_text("one")
    (tmp_path / "notes.tex").write_text("apart")
    assert lacking != first == snapshot(str(main))
    chapter.write_text("two")
    assert snapshot(str(main)) != first
