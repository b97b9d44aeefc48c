PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# The oldest releases of our dependencies have wheels for the oldest Python that we support.
OLDEST_PYTHON ?= python3.11
FLOORS := $(VENV)/floors
SHORT_SUITE := tests/cli tests/fast tests/files tests/report tests/inspecting/test_correction.py \
	tests/reference/test_values.py tests/targets/test_pool.py tests/test_stored_files.py

.PHONY: validate test lint floors

validate: $(VENV)/.installed
	$(BIN)/permref validate

# Tests start hundreds of processes, which would each compile the source where bytecode is not kept.
test: $(VENV)/.installed-test
	$(BIN)/python -m compileall -q src
	$(BIN)/python -m pytest -n auto --dist worksteal

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	for system in linux win32 darwin; do $(BIN)/mypy --platform $$system || exit; done
	$(BIN)/lint-imports

floors:
	$(OLDEST_PYTHON) -m venv --clear $(FLOORS)
	$(FLOORS)/bin/python -m pip install --quiet --no-compile --only-binary :all: --editable . \
		$$($(FLOORS)/bin/python .ci/floors.py)
	$(FLOORS)/bin/python -m pytest -n auto --dist worksteal $(SHORT_SUITE)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
