# Each target builds .venv first, and needs only Python 3.11 to 3.14 and make.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: run test lint benchmark

run: $(VENV)/.run
	$(BIN)/rzscan scan bardeen

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.run $(VENV)/.jax
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/pyvenv.cfg:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml setup.py | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

# JAX is not built for every machine, and the benchmark runs without it.
$(VENV)/.jax: | $(VENV)/.run
	-$(BIN)/python -m pip install --quiet --disable-pip-version-check jax && touch $@

$(VENV)/.test $(VENV)/.dev: $(VENV)/.%: pyproject.toml setup.py | $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[$*]"
	touch $@
