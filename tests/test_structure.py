"""Imports run one way, as docs/architecture.md says."""

import ast
import re

import pytest

from tests.support import ROOT

LAYERS = [
    "errors",
    "numbers",
    "files",
    "algebra",
    "roots",
    "model",
    "analysis",
    "results",
    "export",
    "experiments",
    "check",
    "library",
    "api",
    "cli",
]
SOURCES = sorted(path.relative_to(ROOT) for package in ("derive", "codegen") for path in (ROOT / package).rglob("*.py"))


def imported(path):
    for node in ast.walk(ast.parse((ROOT / path).read_text())):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


@pytest.mark.parametrize("path", [path for path in SOURCES if not path.parts[1].startswith("__")], ids=str)
def test_layers(path):
    own = {parts[1] for parts in imported(path) if parts[0] == "derive" and parts[1] in LAYERS}
    layer = path.parts[1].removesuffix(".py")
    assert own <= (set() if path.parts[0] == "codegen" else set(LAYERS[: LAYERS.index(layer) + 1]))
    if layer not in ("library", "cli"):
        assert not re.search("calvo|rotemberg|staines", (ROOT / path).read_text(), re.IGNORECASE)


@pytest.mark.parametrize("name", ["calvo", "taylor", "rotemberg"])
def test_built_in_models_use_only_public_names(name):
    import derive

    assert all(p[0] == "sympy" or p[1] in derive.__all__ for p in imported(f"derive/library/{name}.py"))
