PYTHON ?= python3
BIN := .venv/bin

.PHONY: build test lint bench

build: .venv/installed
	$(BIN)/derive build

test: .venv/installed
	$(BIN)/pytest -n auto --dist loadgroup $(PYTEST_FLAGS)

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
