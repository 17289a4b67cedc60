PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
PIP = -m pip install --quiet --disable-pip-version-check
# Many tests start myodeck afresh, and each would compile it again if no bytecode were kept.
# Many also wait for a device or a screen, so three workers suit two cores.
PYTEST = PYTHONDONTWRITEBYTECODE= OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n 3 --dist worksteal

.PHONY: demo test test-slow test-peers test-windows fuzz bench bench-published bench-console bench-scale bench-crashes picture bench-honesty mutation

demo: $(VENV)/installed
	$(BIN)/myodeck demo

test: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/installed-dev
	$(PYTEST) -m slow

# Other people's clients against the fake devices. Two are GPL, so they are kept apart.
test-peers: $(VENV)/installed-dev .venv-libemg/installed
	.venv-libemg/bin/python $(PIP) --no-deps pyomyo==0.0.5 bitalino==1.2.6 pyserial==3.5
	MYODECK_PEERS=$(CURDIR)/.venv-libemg/bin/python $(BIN)/pytest -q tests/drivers/vendors/test_peers.py

test-windows: $(VENV)/installed-dev
	$(BIN)/python -m tests.wine .venv-wine -q $(TESTS)

fuzz: $(VENV)/installed-dev
	$(BIN)/python -m tests.formats.fuzzing

bench: $(VENV)/installed-dev .venv-libemg/installed
	$(BIN)/python -m benchmarks.speed
	$(BIN)/python -m benchmarks.released
	$(BIN)/python -m benchmarks.feature_sets
	$(BIN)/python -m benchmarks.accuracy
	$(BIN)/python -m benchmarks.live
	$(BIN)/python -m benchmarks.regression

bench-honesty bench-published bench-console bench-scale bench-crashes: bench-%: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.$*

mutation: $(VENV)/installed-dev
	$(BIN)/python $(PIP) -c constraints.txt mutmut
	$(BIN)/python -m benchmarks.mutation

picture: $(VENV)/installed-dev
	$(BIN)/python -m benchmarks.picture

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/installed: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(PIP) -c constraints.txt -e .
	touch $@

$(VENV)/installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(BIN)/python $(PIP) --no-compile -c constraints.txt -e ".[dev]"
	touch $@ $(VENV)/installed

.venv-libemg/installed:
	$(PYTHON) -m venv .venv-libemg
	.venv-libemg/bin/python $(PIP) libemg==2.0.3
	touch $@
