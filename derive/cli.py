"""The command line. Results go to standard output, progress and errors to standard error."""

import argparse
import io
import json
import os
import signal
import sys
import time
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict, fields
from pathlib import Path

import derive
from derive.errors import DeriveError, ModelError, Place
from derive.resources import TEMPLATES, bundled_models

_MODEL_HELP = "a model file, or the name of a bundled model"
_SECTIONS_HELP = "some of: summary, model, equilibria, stability, reproduction, bifurcations, verification, check"
_QUIET_SECONDS = 1.0


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="derive",
        description="Local analysis of a dynamical model, verified numerically and written up.",
        epilog="Exit status: 0 done, 1 a claim fails, 2 bad input, 3 the verification disagreed or the work stopped.",
    )
    commands = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")

    report = commands.add_parser("report", help="write the derivation as LaTeX, PDF or Word")
    report.add_argument("model", metavar="MODEL", help=_MODEL_HELP)
    report.add_argument("--out", metavar="DIR", help="the folder to write (default: reports/NAME)")
    report.add_argument("--lang", default="en", help="the language of the report (default: en)")
    report.add_argument("--format", choices=("pdf", "tex", "docx"), default="pdf", help="docx is for Word")
    report.add_argument("--engine", choices=("auto", "tex", "typst"), default="auto", help="what makes the PDF")
    report.add_argument("--appendix", action="store_true", help="write appendix.tex and macros.tex, for a thesis")
    report.add_argument("--prefix", help="of the appendix's labels, figures and macros (default: the model's name)")
    report.add_argument("--sections", metavar="A,B", help=_SECTIONS_HELP)
    report.add_argument("--width", metavar="LENGTH", help="the text width to fit (default: 16cm; 14cm for an appendix)")
    report.add_argument("--templates", metavar="DIR", help="a folder of your own templates, preamble or wording")
    report.set_defaults(run=_report)

    analyse = commands.add_parser("analyse", aliases=["analyze"], help="show the results in the terminal")
    analyse.add_argument("model", metavar="MODEL", help=_MODEL_HELP)
    analyse.add_argument("--json", action="store_true", help="print JSON")
    analyse.set_defaults(run=_analyse)

    check = commands.add_parser("check", help="give a verdict on each claim of a hand derivation")
    check.add_argument("model", metavar="MODEL", help=_MODEL_HELP)
    check.add_argument("--json", action="store_true", help="print JSON")
    check.set_defaults(run=_check)

    new = commands.add_parser("new", help="write a commented starter file, NAME.toml")
    new.add_argument("name", metavar="NAME")
    new.set_defaults(run=_new)

    commands.add_parser("list", help="list the bundled models").set_defaults(run=_list)
    return parser


class _Progress:
    """Names the current step, once the work has taken long enough to wonder."""

    def __init__(self) -> None:
        self.due = time.monotonic() + _QUIET_SECONDS

    def __call__(self, message: str) -> None:
        if time.monotonic() >= self.due:
            print(f"derive: {message} ...", file=sys.stderr, flush=True)
            self.due = time.monotonic() + _QUIET_SECONDS / 2


@contextmanager
def _stopping_at_once() -> Iterator[None]:
    """Python would hold Ctrl-C back until a long call into C returns. Use this only while no file is open."""
    previous = signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, previous)


def _status(analysis: "derive.Analysis") -> int:
    if not analysis.disagreements:
        return 0
    print("derive: the verification disagrees with the derived formulas; do not rely on them", file=sys.stderr)
    return DeriveError.exit_status


def _report(arguments: argparse.Namespace) -> int:
    progress = _Progress()
    with _stopping_at_once():
        from derive.document.options import Options

        options = asdict(Options(**{field.name: getattr(arguments, field.name) for field in fields(Options)}))
        analysis = derive.analyse(arguments.model, progress=progress)
    report = derive.report(analysis, arguments.out, progress=progress, **options)
    for warning in report.warnings:
        print(f"derive: warning: {warning}", file=sys.stderr)
    print(*report.files, sep="\n")
    return _status(analysis)


def _analyse(arguments: argparse.Namespace) -> int:
    with _stopping_at_once():
        from derive.views.as_json import analysis_json
        from derive.views.terminal import analysis_text

        analysis = derive.analyse(arguments.model, progress=_Progress())
    print(json.dumps(analysis_json(analysis), indent=1) if arguments.json else analysis_text(analysis))
    return _status(analysis)


def _check(arguments: argparse.Namespace) -> int:
    with _stopping_at_once():
        from derive.document.rendering import wording
        from derive.views.claims import check_json, check_text

        checked, say = derive.check(arguments.model, progress=_Progress()), wording("en")
    print(json.dumps(check_json(checked, say), indent=1) if arguments.json else check_text(checked, say))
    return 1 if checked.failures else 0


def _new(arguments: argparse.Namespace) -> int:
    path = Path(arguments.name if arguments.name.endswith(".toml") else f"{arguments.name}.toml")
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write((TEMPLATES / "starter.toml").read_text(encoding="utf-8"))
    except FileExistsError as error:
        raise ModelError("this file exists already; choose another name", Place(str(path))) from error
    except OSError as error:
        raise ModelError(f"cannot write here: {error.strerror}", Place(str(path))) from error
    print(path)
    return 0


def _list(arguments: argparse.Namespace) -> int:
    models = bundled_models()
    for name, path in models.items():
        print(f"{name:{max(map(len, models))}}  {tomllib.loads(path.read_text(encoding='utf-8')).get('title', '')}")
    return 0


def main(argv: Sequence[str] | None = None) -> int:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    arguments = _parser().parse_args(argv)
    try:
        return int(arguments.run(arguments))
    except DeriveError as error:
        print(f"derive: {error}", file=sys.stderr)
        return error.exit_status
    except KeyboardInterrupt:
        return 128 + signal.SIGINT
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except Exception as error:
        if os.environ.get("DERIVE_DEBUG"):
            raise
        print(f"derive: could not finish: {type(error).__name__}: {error}", file=sys.stderr)
        print("This is a fault in derive. Set DERIVE_DEBUG=1 to see where.", file=sys.stderr)
        return DeriveError.exit_status
