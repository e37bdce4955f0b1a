PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint pytest slow site install-check bench validate advice learn study environment clean

demo: $(VENV)/.run
	$(BIN)/fishfit assess albacore --out out

test: lint pytest

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --dist worksteal

pytest: $(VENV)/.dev
	$(PYTEST) -m "not slow" $(TESTS)

slow: $(VENV)/.dev
	$(PYTEST) -m slow

site: $(VENV)/.docs
	$(BIN)/mkdocs build --strict

install-check: $(VENV)/.dev
	$(BIN)/python tests/installed.py

bench: $(VENV)/.bench
	command -v jags || (apt-get update && apt-get install -y jags) || echo "Install JAGS for its row."
	$(BIN)/python -m benchmarks

validate: $(VENV)/.run
	rm -rf out/validation
	$(BIN)/python -m benchmarks.validate --all

advice: $(VENV)/.run
	rm -rf out/replay out/age_loops
	$(BIN)/python -m benchmarks.replay
	$(BIN)/python -m benchmarks.age_loops
	$(BIN)/python -m benchmarks.seeds

learn: $(VENV)/.run
	$(BIN)/python -m benchmarks.learn
	rm -rf out/validation
	$(BIN)/python -m benchmarks.validate --learn

study: $(VENV)/.run
	$(BIN)/python -m benchmarks.study
	$(BIN)/python -m benchmarks.seasons

environment: $(VENV)/.run
	$(BIN)/python -m benchmarks.regimes
	$(BIN)/python -m benchmarks.covariates
	$(BIN)/python -m benchmarks.hindcasts

clean:
	rm -rf $(VENV) out site

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.dev $(VENV)/.bench $(VENV)/.docs: $(VENV)/.%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e ".[$*]"
	touch $@
