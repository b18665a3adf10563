# Every target sets up what it needs in .venv.
PYTHON ?= python3
BIN := .venv/bin
# Containers often set this. Without cached bytecode, each of the tests' commands takes seconds longer.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-long test-lowest docs lint hooks benchmark reference

demo: .venv/has-simlab
	$(BIN)/simlab run configs/quickstart.yaml

# `make test` takes at most five minutes on two cores, and `make test-long` runs the rest.
# With COVERAGE=1, they also print the share of the source's lines that they run.
# The tests run side by side, so BLAS's own threads would only compete with them.
SIDE_BY_SIDE := --numprocesses auto --maxprocesses 4 --dist loadfile
test test-long: export OPENBLAS_NUM_THREADS = 1
test: .venv/has-test
	$(BIN)/pytest $(SIDE_BY_SIDE) -m "not long" $(if $(COVERAGE),--cov)

test-long: .venv/has-test
	$(BIN)/pytest $(SIDE_BY_SIDE) -m long $(if $(COVERAGE),--cov --cov-append)

# These tests lean hardest on the libraries: files, the command line, stored runs, plots and Dask.
SHORT_TESTS := tests/release tests/formats tests/cli/test_cli.py tests/experiments/test_storage.py \
	tests/experiments/test_experiment_files.py tests/reporting/test_adjusted_figures.py \
	tests/quantizing/test_named_arrays.py tests/engine/test_inverse_functions.py \
	tests/engine/test_cluster.py
LOWEST := .venv/lowest

# The lowest versions have no wheels beyond Python 3.12. Their kernels get a cache of their own.
test-lowest: export OPENBLAS_NUM_THREADS = 1
test-lowest: export NUMBA_CACHE_DIR = $(abspath $(LOWEST))/kernels
test-lowest: $(LOWEST)/has-test
	$(LOWEST)/bin/pytest $(SIDE_BY_SIDE) $(SHORT_TESTS)

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict simlab
	$(BIN)/lint-imports

# This writes build/site/index.html, and fails on a broken link.
docs: .venv/has-docs
	rm -rf build/pages && mkdir -p build/pages/results
	cp -R README.md docs build/pages && cp -R results/reference build/pages/results
	$(BIN)/mkdocs build

hooks: .venv/has-lint
	$(BIN)/pre-commit install

benchmark: .venv/has-benchmark
	$(BIN)/python experiments/benchmark.py

reference: .venv/has-simlab
	$(BIN)/python experiments/reference.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"simlab needs Python 3.11 or later; name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv

# --no-compile halves the wait: Python compiles the few modules it uses on first import.
.venv/has-simlab: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable .
	@touch $@

.venv/has-test .venv/has-lint .venv/has-docs .venv/has-benchmark: .venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable ".[$*]"
	@touch $@

$(LOWEST)/has-test: pyproject.toml .ci/lowest_versions.py | $(BIN)/pip
	$(PYTHON) -m venv $(LOWEST)
	$(PYTHON) .ci/lowest_versions.py > $(LOWEST)/requirements.txt
	$(LOWEST)/bin/pip install --quiet --requirement $(LOWEST)/requirements.txt --editable ".[test]"
	@touch $@
