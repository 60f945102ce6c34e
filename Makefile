PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test notebooks lint

demo: .venv/has-cofsi
	$(BIN)/cofsi demo

test: .venv/has-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

notebooks: .venv/has-test
	$(BIN)/python -m pytest -m notebooks --numprocesses auto --maxprocesses 4 tests/test_notebooks.py

lint: .venv/has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-cofsi: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
