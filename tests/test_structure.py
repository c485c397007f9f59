"""Imports run one way and in no circle, as docs/architecture.md says, and a class name means one thing."""

import ast
import graphlib
import re
from collections import Counter

import pytest

import derive
from tests.support import ROOT

LAYERS = (
    "errors numbers files trust algebra roots model analysis results routes export experiments check library api cli"
)
STAGES = {"check": "causes latex kernel meaning corrections bound proposers verdicts code report"}
MODULES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): path
    for package in ("derive", "codegen")
    for path in sorted((ROOT / package).rglob("*.py"))
}
HOMES = {name: home for home, names in derive._HOMES.items() for name in names.split()}


def nodes(module):
    return ast.walk(ast.parse(MODULES[module].read_text()))


def imported(module):
    """Those inside functions and for annotations too. A public name counts as the module that defines it."""
    for node in nodes(module):
        if isinstance(node, ast.ImportFrom):
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                yield (
                    HOMES[alias.name]
                    if node.module == "derive" and alias.name in HOMES
                    else (whole if whole in MODULES else node.module)
                )
        elif isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)


def rank(module):
    _, layer, stage = [*module.split("."), "", ""][:3]
    stages = STAGES.get(layer, "").split()
    return [*LAYERS.split(), "__main__"].index(layer), stages.index(stage) if stage in stages else len(stages)


@pytest.mark.parametrize("module", [module for module in MODULES if "." in module])
def test_layers(module):
    own = [other for other in imported(module) if other.startswith("derive.")]
    assert [other for other in own if module.startswith("codegen") or rank(other) > rank(module)] == []
    if module.split(".")[1] not in ("library", "cli", "api"):
        assert not re.search("calvo|rotemberg|staines", MODULES[module].read_text(), re.IGNORECASE)


@pytest.mark.parametrize("module", [module for module in MODULES if module.startswith("derive.results.")])
def test_a_result_solves_nothing(module):
    solvers = (
        "fallbacks steady_state.calibrated steady_state.closed_form solution.qz solution.undetermined_coefficients"
    )
    assert not {f"derive.analysis.{name}" for name in solvers.split()} & set(imported(module))


def test_no_import_cycle():
    graph = {module: set(imported(module)) & MODULES.keys() for module in MODULES} | {"derive": set()}
    assert len(list(graphlib.TopologicalSorter(graph).static_order())) == len(MODULES)


def test_no_class_name_is_used_twice():
    names = Counter(node.name for module in MODULES for node in nodes(module) if isinstance(node, ast.ClassDef))
    assert [name for name, count in names.items() if count > 1] == []


@pytest.mark.parametrize("name", ["calvo", "taylor", "rotemberg", "menu_cost"])
def test_built_in_models_use_only_public_names(name):
    found = [node for node in nodes(f"derive.library.{name}") if isinstance(node, ast.ImportFrom)]
    assert {node.module for node in found} <= {"derive", "sympy"}
    assert {alias.name for node in found if node.module == "derive" for alias in node.names} <= set(derive.__all__)
