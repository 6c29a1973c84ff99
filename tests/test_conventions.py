import ast
from pathlib import Path

import derive

PACKAGE = Path(derive.__file__).parent
# Data flows one way, so a part imports only the parts before it.
ORDER = [
    "errors",
    "progress",
    "resources",
    "displaying",
    "typeset",
    "algebra",
    "model",
    "analysis",
    "numeric",
    "simulation",
    "results",
    "claims",
    "figures",
    "views",
    "importing",
    "document",
    "notebook",
    "api",
    "watching",
    "cli",
]


def test_imports_follow_the_flow_of_data():
    for path in PACKAGE.rglob("*.py"):
        part = path.relative_to(PACKAGE).parts[0].removesuffix(".py")
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("derive.") and not part.startswith("__"):
                assert ORDER.index(node.module.split(".")[1]) <= ORDER.index(part), f"{path.name} imports {node.module}"


def test_no_text_is_evaluated():
    for path in PACKAGE.rglob("*.py"):
        names = {
            node.id for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))) if isinstance(node, ast.Name)
        }
        assert not names & {"eval", "exec", "sympify", "parse_expr"}, path.name


def test_every_public_name_resolves():
    assert all(getattr(derive, name) for name in derive.__all__)
