PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: run test lint install benchmark

# Only this computer can reach it, unless told otherwise: make run FLAGS=--server.address=0.0.0.0
run: export STREAMLIT_SERVER_ADDRESS ?= 127.0.0.1
run: $(READY)
	$(BIN)/bhclp app $(FLAGS)

test: $(READY)
	$(BIN)/pytest $(FLAGS)

lint: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

benchmark: $(READY)
	$(BIN)/uv pip install --quiet --python $(BIN)/python --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks.solvers $(FLAGS)

install: $(READY)

# uv installs about ten times faster than pip. Bytecode compiled now saves seconds at each start.
$(READY): pyproject.toml requirements.txt
	test -x $(BIN)/uv || { $(PYTHON) -m venv .venv && $(BIN)/pip install --quiet uv; }
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python --editable ".[dev]"
	touch $@
