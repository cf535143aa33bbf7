PYTHON ?= python3
BIN := .venv/bin
LOWEST := .venv/lowest
PYTEST_FLAGS ?= -n auto

.PHONY: demo docs test test-lowest bench wheel

demo: .venv/installed
	$(BIN)/cpmarket solve paper

MANUAL := $(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . build/manual

docs: .venv/installed-docs
	$(MANUAL)
	@echo "Open build/manual/docs/index.html"

test: .venv/installed-test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(MANUAL)
	$(BIN)/pytest -q $(PYTEST_FLAGS)

# The tests, on the lowest version of each dependency that pyproject.toml allows.
test-lowest: $(BIN)/uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct \
		--only-binary :all: --requirements pyproject.toml --extra test
	$(BIN)/uv pip install --quiet --python $(LOWEST) --no-deps --editable .
	$(LOWEST)/bin/pytest -q $(PYTEST_FLAGS)

bench: .venv/installed-benchmark
	$(BIN)/python -m benchmarks $(ONLY)

wheel: $(BIN)/python
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet "uv>=0.8"

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --only-binary pygambit --editable ".[$*]"
	touch $@
