PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check -c .ci/constraints.txt

# Every test, with a worker for each core. For fewer: make test TESTS=tests/store JOBS=0
TESTS ?= tests
JOBS ?= auto
PYTEST := $(BIN)/pytest --numprocesses $(JOBS) $(TESTS)

.PHONY: run check test lint engine constraints

run: $(VENV)/.run
	$(BIN)/planner serve --config config/planner.yaml

check: lint engine
	$(PYTEST) -m 'not slow'

test: engine
	$(PYTEST)

# Compiled before the tests, so that none of them waits for it against a deadline.
engine: $(VENV)/.dev
	$(BIN)/python -c 'from planner.search import warm_up; warm_up()'

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Pins the newest versions that pyproject.toml allows.
constraints:
	scratch=$$(mktemp -d) && $(PYTHON) -m venv $$scratch \
	&& $$scratch/bin/pip install --quiet --editable '.[dev,sso,workers]' \
	&& $$scratch/bin/pip freeze --exclude-editable > .ci/constraints.txt && rm -r $$scratch

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or newer is needed; name one with PYTHON=")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml .ci/constraints.txt | $(BIN)/pip
	$(INSTALL) --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml .ci/constraints.txt | $(BIN)/pip
	$(INSTALL) --editable '.[dev,sso,workers]'
	@touch $@ $(VENV)/.run
