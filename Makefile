PYTHON ?= $(shell command -v python3.11 || command -v python3)
BIN := .venv/bin

.PHONY: run test lint benchmark coverage

run: .venv/has-app
	$(BIN)/crct $(ARGS)

test: .venv/has-dev
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist worksteal $(ARGS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/has-benchmark
	$(BIN)/python -m benchmarks

coverage: .venv/has-app
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.coverage
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.method_coverage
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.missing_coverage
	OPENBLAS_NUM_THREADS=1 $(BIN)/python -m benchmarks.power_grid

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/has-app: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --editable .
	touch $@

.venv/has-%: pyproject.toml requirements.txt | $(BIN)/pip
	$(BIN)/pip install --editable ".[$*]"
	touch $@
