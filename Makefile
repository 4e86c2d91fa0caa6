# Each target makes its own environment in .venv, and remakes it when the dependencies change.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet $(PIP_OPTIONS) --constraint constraints.txt --editable

# Tests that start no station and replay no data set.
QUICK_TESTS := tests/acquisition/protocols tests/acquisition/recordings tests/acquisition/sound \
	tests/dsp/doppler tests/dsp/indices tests/dsp/morphology tests/dsp/spectrum \
	tests/monitor/alerts tests/monitor/archive tests/monitor/config \
	tests/monitor/analysis/test_guidelines.py tests/monitor/rules/test_limit_rules.py \
	tests/monitor/rules/test_trace_rules.py tests/api/python tests/release/test_names.py \
	tests/test_docstrings.py tests/test_manual.py
# With the quick ones, these use every dependency.
LOWEST_TESTS := tests/system/test_commands.py tests/system/test_packaging.py \
	tests/system/station/test_main_job.py tests/system/station/test_access.py \
	tests/system/station/test_episodes.py tests/system/bus/test_sharing.py \
	tests/api/cli/research tests/api/report tests/dsp/complexity tests/dsp/statistics \
	tests/dsp/symbolic tests/api/hospital/test_web_push.py

.PHONY: demo test test-quick test-lowest lint format hooks types docs

demo: .venv/installed
	$(BIN)/fetoscope demo $(ARGS)

test: .venv/installed-test node_modules/.package-lock.json
	$(BIN)/pytest --numprocesses 4 $(ARGS)

test-quick: .venv/installed-test
	$(BIN)/pytest $(QUICK_TESTS) $(ARGS)

test-lowest:
	$(PYTHON) .ci/lowest.py $(QUICK_TESTS) $(LOWEST_TESTS) $(ARGS)

lint: .venv/installed-test node_modules/.package-lock.json
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	npm run --silent check

format: .venv/installed-test node_modules/.package-lock.json
	$(BIN)/ruff check --fix-only --quiet .
	$(BIN)/ruff format .
	npm run --silent format

hooks: .venv/installed-test node_modules/.package-lock.json
	$(BIN)/pre-commit install

docs: .venv/installed-test
	$(BIN)/mkdocs build --strict

# Write the pages' types from api/schemas.
types: .venv/installed
	$(BIN)/python -m api.web._types

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("Fetoscope needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { rm -rf .venv; exit 1; }

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	@echo "Installing into .venv (about a minute)"
	$(INSTALL) .
	@touch $@

.venv/installed-test: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) '.[docs,lint,test]'
	@touch $@ .venv/installed

node_modules/.package-lock.json: package-lock.json
	npm ci --silent --no-audit --no-fund
