PYTHON ?= python3
NEWEST ?= python3.14
BIN := .venv/bin

# The chapters' matrices are small, and BLAS threads only get in each other's way.
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
SPREAD := -n auto --maxprocesses 4 --dist worksteal
PYTEST := $(ONE_THREAD) $(BIN)/pytest $(SPREAD)

.PHONY: book pdf slides test test-fast test-lowest test-newest test-site sweep lint lab map mutate bench bench-rerun clean text notebook text-diffs

book: .venv/.installed
	$(ONE_THREAD) $(BIN)/jupyter-book build . --all -W -n --keep-going

# Typeset the chapters as `make book` last executed them. This alone needs TeX.
pdf: .venv/.installed
	@$(BIN)/python -m tools.pdf --check
	@test -d _build/executed || $(MAKE) book
	$(ONE_THREAD) $(BIN)/python -m tools.pdf

# The decks take their figures and numbers from the site, so `make book` comes first.
slides: .venv/.installed
	$(BIN)/python -m tools.slides

test: .venv/.installed
	$(PYTEST)

# No notebooks, browser or installation.
test-fast: .venv/.installed
	$(PYTEST) -m "not slow"

# The fast tests on the oldest versions that pyproject.toml allows. Those have wheels
# for Python 3.11 and 3.12 only.
test-lowest: .venv-lowest/.installed
	$(ONE_THREAD) .venv-lowest/bin/pytest $(SPREAD) -m "not slow"

# Under the newest Python, install the package as a reader does, with [book] alone, and
# build the site from it. That must print what the last `make book` printed. Then add
# the tools for development, and run the fast tests.
test-newest: .venv/.installed
	@test -d _build/html || $(MAKE) book
	$(NEWEST) -m venv --clear .venv-newest
	.venv-newest/bin/python -m pip install --quiet -c requirements.txt ".[book]"
	rm -rf _build/newest && mkdir _build/newest
	cd _build/newest && $(ONE_THREAD) ../../.venv-newest/bin/repairq build site
	$(BIN)/python -m tools.same_numbers _build/html _build/newest/site
	.venv-newest/bin/python -m pip install --quiet -r requirements.txt
	.venv-newest/bin/python -m pip install --quiet --no-deps -e .
	$(ONE_THREAD) .venv-newest/bin/pytest $(SPREAD) -m "not slow"

# The browser tests alone, on a fresh build.
test-site: book
	$(MAKE) slides
	$(BIN)/pytest tests/browser

# Every chapter with at least 25 sets of a reader's parameters. CHAPTER and SEED are optional.
sweep: .venv/.installed
	$(BIN)/python -m tools.sweep $(CHAPTER) $(if $(SEED),--seed $(SEED))

lint: .venv/.installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The chapters in their portable form. What you change in notebooks/ is kept.
lab: .venv/.installed
	$(BIN)/repairq course notebooks --solutions
	$(BIN)/jupyter-lab notebooks

# `make text CHAPTER=5` writes drafts/05-wartenhorst.md, and `make notebook` reads it.
text notebook: .venv/.installed
	$(BIN)/python tools/drafts.py $@ $(CHAPTER)

# From now on `git diff` shows this checkout's notebooks as text.
text-diffs: .venv/.installed
	git config diff.notebook.textconv "$(BIN)/python tools/drafts.py show"

# Redraw the introduction's map of the chapters.
map: .venv/.installed
	$(BIN)/python -m tools.chapter_map

# Spoil each form and number of the ledger in turn, and expect its row to fail.
mutate: .venv/.installed
	$(ONE_THREAD) $(BIN)/python tools/mutate.py $(CHAPTER)

bench: .venv/.installed .venv-bench/.installed
	$(BIN)/python -m benchmarks $(CASES)
	$(if $(CASES),,$(ONE_THREAD) $(BIN)/python -m benchmarks.stiff)
	$(if $(CASES),,$(ONE_THREAD) $(BIN)/python -m benchmarks.formulas)
	$(if $(CASES),,$(ONE_THREAD) $(BIN)/python -m benchmarks.workshop)
	$(if $(CASES),,$(BIN)/python -m benchmarks.rerun)
	$(if $(CASES),,$(BIN)/python -m benchmarks.sheets)

# Time each chapter's re-run and refusal, and the build. CHAPTER=3 or CHAPTER=book takes one.
bench-rerun: .venv/.installed
	$(BIN)/python -m benchmarks.rerun $(CHAPTER)

clean:
	rm -rf _build

# The installed metadata holds the version, which `__init__.py` sets.
PACKAGE := requirements.txt pyproject.toml lib/repairq/__init__.py

.venv/.installed: $(PACKAGE)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@

.venv-lowest/.installed: $(PACKAGE) tools/lowest.py
	$(PYTHON) -m venv .venv-lowest
	$(PYTHON) tools/lowest.py > .venv-lowest/requirements.txt
	.venv-lowest/bin/python -m pip install --quiet --no-compile -r .venv-lowest/requirements.txt
	.venv-lowest/bin/python -m pip install --quiet --no-deps -e .
	touch $@

.venv-bench/.installed: benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet -r benchmarks/requirements.txt
	touch $@
