PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test lint benchmark calibration

demo: .venv/installed
	$(BIN)/barrierlife serve --demo $(FLAGS)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: .venv/installed-dev .peers/installed
	$(BIN)/python -m benchmarks --peers .peers/bin/python $(ONLY)

calibration: .venv/installed
	$(BIN)/python -m benchmarks.calibration

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed

# SurPyval has an environment of its own, so that its requirements do not hold ours back.
.peers/installed:
	$(PYTHON) -m venv .peers
	.peers/bin/python -m pip install --quiet surpyval
	touch $@
