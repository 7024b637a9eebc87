# Each target sets up what it needs in $(VENV).
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The tests' matrices are small, and threads for them only fight with the other tests.
test slow: export OPENBLAS_NUM_THREADS = 1

.PHONY: view test slow lint docs bench

view: $(VENV)/.product
	$(BIN)/spatialeco view $(ARGS)

test: $(VENV)/.tools
	$(BIN)/pytest -n 2 $(ARGS)

slow: $(VENV)/.tools
	$(BIN)/pytest -m slow -n 2 --dist worksteal $(ARGS)

lint: $(VENV)/.tools node_modules/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/python runs/lint_scripts.py

docs: $(VENV)/.tools
	$(BIN)/python runs/update_docs.py

bench: $(VENV)/.tools
	for name in kernel cliffs stages landscapes continuous view outage sweep solver files fit; do $(BIN)/python runs/benchmarks/$$name.py $(ARGS) || exit; done

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e .
	touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet -e '.[dev]'
	touch $@ $(VENV)/.product

node_modules/.installed: package.json
	npm install --no-audit --no-fund
	touch $@
