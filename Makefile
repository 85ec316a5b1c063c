# `make run` and `make test` need only Python 3.11 or later. Set PYTHON to choose which.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
RECIPE := pyproject.toml constraints.txt

.PHONY: run test test-slow test-all lint bench soak pins reference

run: .venv/.app
	$(BIN)/perds dashboard $(ARGS)

test: .venv/.dev
	$(BIN)/python -m pytest -m "not slow" --numprocesses auto --maxprocesses 4 --dist worksteal $(ARGS)

test-slow: .venv/.dev
	$(BIN)/python -m pytest -m slow $(ARGS)

test-all: test test-slow

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.dev
	$(INSTALL) --editable ".[bench]"
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/.dev
	$(BIN)/python -m tests.soak.kills 120
	$(BIN)/python -m tests.soak.crowd 60

reference: .venv/.dev
	$(BIN)/python docs/make_reference.py

# Needs uv. Pins every system and every supported Python at once.
pins:
	uv pip compile --quiet --universal --python-version 3.11 --all-extras \
		--no-header --no-annotate pyproject.toml --output-file constraints.txt

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "PERDS needs Python 3.11 or later. Try: make run PYTHON=python3.12")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/.app: $(RECIPE) | $(BIN)/python
	@echo "Installing PERDS into .venv. This takes a minute or two, once."
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: $(RECIPE) | $(BIN)/python
	@echo "Installing PERDS and its test tools into .venv."
	$(INSTALL) --editable ".[dev]"
	@touch $@ .venv/.app
