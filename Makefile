PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# pip would compile the bytecode on one core, and half of it is the packages' own tests.
COMPILE := $(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/|/sumo/tools/' $(VENV)/lib framework plugins || true

.PHONY: run test lint bench docs site

run: $(VENV)/.has-core
	LMBENCH_OFFLINE=1 $(BIN)/lmbench compare --graphs demo --seeds auto --time-limit 3 --budget 200

# Many tests wait for a trial's deadline, so three workers keep two cores busy.
test: $(VENV)/.has-test
	LMBENCH_OFFLINE=1 $(BIN)/pytest -n 3 --dist loadfile

lint: $(VENV)/.has-test $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	LMBENCH_OFFLINE=1 $(BIN)/pytest benchmarks $(BENCH_FLAGS)

docs: $(VENV)/.has-core
	$(BIN)/python docs/write_cli.py > docs/reference/cli.md

site: $(VENV)/.has-docs
	$(BIN)/mkdocs build

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-core: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	@$(COMPILE)
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[$*]'
	@$(COMPILE)
	touch $@
