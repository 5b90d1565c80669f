PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
# pip is told to compile nothing, so Python must keep the bytecode of what is imported.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-reading lint docs dist reference bench experiments

demo: $(VENV)/.base
	$(BIN)/cupfilt compile
	$(BIN)/cupfilt demo

test: $(VENV)/.dev
	$(BIN)/cupfilt compile
	$(BIN)/pytest -n 2 -q

# The libraries that read files, and Python's own csv and argparse, differ between versions of Python.
test-reading: $(VENV)/.reading
	$(BIN)/cupfilt compile
	$(BIN)/pytest -n 2 -q tests/parsing tests/cli tests/signals/test_files.py tests/recordings/test_files.py

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.docs
	rm -rf build/site build/doctrees
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs --doctree-dir build/doctrees . build/site

# The wheel is built from the source archive, and must hold the package and its compiled kernels.
dist: $(VENV)/.dist
	rm -rf dist
	$(BIN)/python -m build --quiet
	$(BIN)/twine check --strict dist/*
	$(BIN)/check-wheel-contents --package cupfilt --package-omit __pycache__,compiled --ignore W102 dist
	$(BIN)/python -m zipfile --list dist/*.whl | grep --quiet x86-64-v2

reference: $(VENV)/.testing
	$(BIN)/python docs/make_reference.py

experiments: $(VENV)/.plot
	$(BIN)/python experiments/run.py $(ARGS)

bench: $(VENV)/.bench
	$(BIN)/python -m benchmarks $(ARGS)

$(VENV)/.base: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile -e .
	touch $@

$(VENV)/.dev $(VENV)/.reading $(VENV)/.bench $(VENV)/.plot $(VENV)/.docs $(VENV)/.dist $(VENV)/.testing: $(VENV)/.%: $(VENV)/.base
	$(BIN)/python -m pip install --quiet --no-compile --prefer-binary -e ".[$*]"
	touch $@
