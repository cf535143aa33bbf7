PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test bench wheel

demo: .venv/installed
	$(BIN)/cpmarket solve paper

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto

bench: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(ONLY)

wheel: $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --only-binary pygambit --editable ".[$*]"
	touch $@
