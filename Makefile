PYTHON ?= python3
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda)
# The environment with Chrono once `make chrono` has built it, and else one from pip alone.
ENVIRONMENT ?= $(if $(wildcard .chrono/has-chrono),.chrono,.venv)
BIN := $(ENVIRONMENT)/bin
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

.PHONY: demo test slow bands lint chrono wheel

demo: $(ENVIRONMENT)/has-cofsi
	$(BIN)/cofsi demo

test: $(ENVIRONMENT)/has-test
	$(PYTEST)

slow: $(ENVIRONMENT)/has-test
	$(PYTEST) -m slow

bands: $(ENVIRONMENT)/has-test
	$(BIN)/python -m benchmarks --check

lint: $(ENVIRONMENT)/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

chrono: .chrono/has-chrono

wheel: | $(BIN)/python
	rm -rf dist
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .

.chrono/has-chrono: environment.yml
	@test -n "$(CONDA)" || { echo "make chrono needs micromamba, mamba or conda on the PATH." >&2; exit 1; }
	rm -rf .chrono
	"$(CONDA)" env create --quiet --yes --file environment.yml --prefix "$(CURDIR)/.chrono"
	.chrono/bin/python -c "import cofsi_chrono; cofsi_chrono.engine.check()"
	touch $@

.venv/bin/python:
	$(PYTHON) -m venv .venv

$(ENVIRONMENT)/has-cofsi: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(ENVIRONMENT)/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
