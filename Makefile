PYTHON ?= python3
BIN := .venv/bin

# The chapters' matrices are small, and BLAS threads only get in each other's way.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

.PHONY: book test test-site lint lab bench clean

book: .venv/.installed
	$(ONE_THREAD) $(BIN)/jupyter-book build . --all -W -n --keep-going

test: .venv/.installed
	$(ONE_THREAD) $(BIN)/pytest -n auto --maxprocesses 4

# The browser tests alone, on a fresh build.
test-site: book
	$(BIN)/pytest tests/test_site.py

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

lab: .venv/.installed
	$(BIN)/jupyter-lab chapters

bench: .venv/.installed .venv-bench/.installed
	$(BIN)/python -m benchmarks $(CASES)

clean:
	rm -rf _build

.venv/.installed: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

.venv-bench/.installed: benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet -r benchmarks/requirements.txt
	touch $@
