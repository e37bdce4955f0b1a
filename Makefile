PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint pytest install-check bench study clean

demo: $(VENV)/.run
	$(BIN)/fishfit assess albacore --out out

test: lint pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The kernels are compiled first, so that the test processes do not each compile them.
pytest: $(VENV)/.dev
	$(BIN)/python -c "import fishfit; fishfit.fit('fox + process_error', 'albacore')"
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

install-check: $(VENV)/.dev
	$(BIN)/python tests/installed.py

bench: $(VENV)/.bench
	command -v jags || (apt-get update && apt-get install -y jags) || echo "Install JAGS for its row."
	$(BIN)/python -m benchmarks

study: $(VENV)/.run
	$(BIN)/python -m benchmarks.study

clean:
	rm -rf $(VENV) out

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
