PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test test-slow test-wheel lint benchmark calibration back-test

demo: .venv/installed
	$(BIN)/barrierlife serve --demo $(FLAGS)

test: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile -m "not slow"

test-slow: .venv/installed-dev
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 -m slow

# Builds the wheel, and installs it outside the checkout.
test-wheel: .venv/installed-dev
	set -e; place=$$(mktemp -d); trap 'rm -rf "$$place"' EXIT; chmod 755 "$$place"; \
	$(BIN)/python -m pip wheel --quiet --disable-pip-version-check --no-deps --wheel-dir "$$place" .; \
	$(PYTHON) -m venv "$$place/venv"; \
	"$$place/venv/bin/pip" install --quiet --disable-pip-version-check --constraint constraints.txt "$$place"/*.whl; \
	INSTALLED_COMMAND="$$place/venv/bin/barrierlife" $(BIN)/pytest --numprocesses 2 tests/installed.py \
	  tests/web/test_browser.py::test_from_a_flat_log_to_a_verdict_and_the_report

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

benchmark: .venv/installed-dev .peers/installed
	$(BIN)/python -m benchmarks --peers .peers/bin/python $(ONLY)

calibration: .venv/installed
	$(BIN)/python -m benchmarks.calibration $(ONLY)

back-test: .venv/installed
	$(BIN)/python -m benchmarks.forecasts

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable .
	touch $@

.venv/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(INSTALL) --editable '.[dev]'
	touch $@ .venv/installed

# The peers have an environment of their own, so that their requirements do not hold ours back.
.peers/installed: Makefile
	$(PYTHON) -m venv .peers
	.peers/bin/python -m pip install --quiet surpyval openturns py-banshee
	touch $@
