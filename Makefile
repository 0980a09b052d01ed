PYTHON ?= $(shell command -v python3.11 || command -v python3 || echo python)
BIN := .venv/bin

.PHONY: demo test lint digests findings pictures fuzz

demo: .venv/.run
	$(BIN)/fieldqc demo

test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuzz: .venv/.dev
	$(BIN)/python -m tests.fuzz

digests: .venv/.dev
	$(BIN)/python -m tests.digests

findings: .venv/.dev
	$(BIN)/python docs/make_findings.py

pictures: .venv/.dev
	$(BIN)/python docs/make_pictures.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q fieldqc tui
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[maps,rocks,dev]'
	$(BIN)/python -m compileall -q fieldqc tui
	touch $@ .venv/.run
