PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: run test thorough quick bounds kernels lint install benchmark messages

# Only this computer can reach it, unless told otherwise: make run FLAGS=--server.address=0.0.0.0
run: export STREAMLIT_SERVER_ADDRESS ?= 127.0.0.1
run: $(READY)
	$(BIN)/bhclp app $(FLAGS)

test: kernels
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal $(FLAGS)

# Before a release, or after a change to a solver: all seeds, and the long runs.
thorough: kernels
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal --thorough $(FLAGS)

# For use before each commit: one case of each test, and no pages, cluster or reference files.
quick: kernels
	$(BIN)/pytest -n auto --maxprocesses 4 --quick $(FLAGS)

# Once, and not in each of the tests' workers and servers at the same time.
kernels: $(READY)
	$(BIN)/python -c "from bhclp.solving.solve import warm_up, warm_up_capacity; warm_up(); warm_up_capacity()"

# The kernels run without bounds checks. This compiles them with checks, apart from the usual ones.
bounds: export NUMBA_BOUNDSCHECK = 1
bounds: export NUMBA_CACHE_DIR = .venv/kernels-with-bounds-checks
bounds: $(READY)
	$(BIN)/pytest -q tests/solving/test_kernels.py tests/solving/test_rules.py tests/solving/test_large.py tests/solving/test_all_sites.py tests/solving/test_capacity.py tests/model $(FLAGS)

lint: $(READY) node_modules
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	node_modules/.bin/eslint --max-warnings 0

messages: $(READY)
	$(BIN)/python -m bhclp.language.update

node_modules: package.json
	npm install --silent --no-package-lock --no-audit --no-fund
	touch $@

benchmark: $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks.solvers $(FLAGS)

install: $(READY)

# uv installs about ten times faster than pip. Bytecode compiled now saves seconds at each start.
$(READY): pyproject.toml
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv; }
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".[dev]"
	touch $@
