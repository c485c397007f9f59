PYTHON ?= python3
BIN := .venv/bin

.PHONY: build test quick lint bench

build: .venv/installed
	$(BIN)/derive build

test: .venv/installed
	$(BIN)/pytest -n auto --dist loadgroup $(PYTEST_FLAGS)

quick: .venv/installed
	$(BIN)/pytest -n auto -m "not (paper or dynare or tex or browser or compiler)" tests/algebra tests/check tests/codegen \
		tests/model tests/released tests/roots tests/library tests/test_structure.py tests/analysis/test_solution.py

lint: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: .venv/installed
	$(BIN)/python -m tests.benchmarks.speed
	$(BIN)/python -m tests.benchmarks.solvers

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
