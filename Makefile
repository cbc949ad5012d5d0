PYTHON ?= python3
BIN := .venv/bin

# The tests import a small part of the libraries, many times. So only that part is compiled, once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-lowest lint compiled

# The gas market case study of Grimm et al. (2021), and a network of market areas.
demo: .venv/installed
	$(BIN)/mlfg solve gas-7
	@echo
	$(BIN)/mlfg welfare gas-7
	@echo
	$(BIN)/python -m comparisons.paper
	@echo
	$(BIN)/python -m examples.gas_year --every 10

test: .venv/installed-for-tests
	@$(MAKE) --no-print-directory -j 2 lint compiled
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal

lint: .venv/installed-for-tests
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The bytecode and the numba kernels, which all processes of the tests then share.
compiled: .venv/installed-for-tests
	$(BIN)/python -m tests.prepare

# The tests once more, on the lowest versions that pyproject.toml declares.
test-lowest: .venv/installed-for-tests
	$(BIN)/uv venv --clear --python $(BIN)/python build/lowest
	$(BIN)/uv pip install --python build/lowest --resolution lowest-direct -e ".[test]"
	build/lowest/bin/python -m tests.prepare
	build/lowest/bin/pytest -n 2 --dist worksteal --ignore tests/test_install.py

$(BIN)/python:
	@$(PYTHON) -c "import sys; sys.exit(sys.version_info < (3, 11) and 'Python 3.11 or later is needed: make PYTHON=python3.12')"
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

.venv/installed-for-tests: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[test]"
	@touch $@ .venv/installed
