PYTHON ?= $(shell command -v python3.11 || command -v python3 || echo python)
BIN := .venv/bin

.PHONY: demo test browser-test manual-test lint digests findings pictures fuzz bundle wine lowest

demo: .venv/.run
	$(BIN)/fieldqc demo

test: .venv/.dev
	$(BIN)/pytest -q -n auto --dist loadfile

browser-test: .venv/.browser
	command -v chromium || command -v chromium-browser || (apt-get update -qq && apt-get install -y -qq chromium)
	$(BIN)/pytest -q tests/web/in_chromium.py

manual-test: .venv/.dev
	$(BIN)/python -m scripts.try_manual

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

fuzz: .venv/.dev
	$(BIN)/python -m tests.fuzz

digests: .venv/.dev
	$(BIN)/python -m tests.digests

findings: .venv/.dev
	$(BIN)/python scripts/make_findings.py

pictures: .venv/.dev
	$(BIN)/python scripts/make_pictures.py

bundle: .venv/.packing
	$(BIN)/python scripts/bundle.py dist/fieldqc-windows --extras '$(EXTRAS)'

wine: .venv/.packing
	scripts/wine.sh

lowest: .venv/.packing
	scripts/lowest.sh

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	$(BIN)/python -m compileall -q fieldqc tui
	touch $@

.venv/.packing: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[packing]'
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[maps,rocks,dev]'
	$(BIN)/python -m compileall -q fieldqc tui
	touch $@ .venv/.run

.venv/.browser: .venv/.dev
	$(BIN)/python -m pip install -q -e '.[browser]'
	touch $@
