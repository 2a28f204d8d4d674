# Each target builds .venv first, and needs only Python 3.11 to 3.14 and make.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

# Some tests of each subject. Compiling takes most of the time, so they need few stages beyond
# those of a default scan.
QUICK = \
	tests/interface/test_python_interface.py -k "not test_a_profile_has_one_more_axis" \
	tests/analysis/test_constrain.py::test_an_interval_narrower_than_the_grid_is_found \
	tests/formula/test_vector_functions.py \
	tests/formula/test_line_elements.py \
	tests/kernels/test_reference_values.py::test_catalogue \
	tests/metrics/test_table_files.py \
	tests/project/test_packaging.py::test_every_public_name_exists \
	tests/sweep/test_grids.py \
	tests/sweep/test_workers.py \
	tests/system/test_resources.py

.PHONY: run test quick lint benchmark

run: $(VENV)/.run
	$(BIN)/rzscan scan bardeen

test: $(VENV)/.test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4

quick: $(VENV)/.test
	$(BIN)/python -m pytest $(QUICK)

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
