# Every target sets up what it needs in a virtual environment.
PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo test lint format benchmarks clean

demo: $(VENV)/.installed
	$(BIN)/plp prob programs/leak.pl

test: $(VENV)/.dev
	$(BIN)/python -m pytest -n auto

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

format: $(VENV)/.dev
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

benchmarks: $(VENV)/.benchmarks
	$(BIN)/python benchmarks/run.py $(ARGS)

clean:
	rm -rf $(VENV) build dist plp.egg-info plp/_kernel.*

# The install is editable, so only a change to the kernel or the metadata repeats it.
$(VENV)/.installed: setup.cfg setup.py pyproject.toml $(wildcard kernel/*)
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	$(BIN)/python -m compileall -q plp grammar
	touch $@

# Installing an extra through pip would compile the kernel again, so it is read from setup.cfg.
$(VENV)/.dev $(VENV)/.benchmarks: $(VENV)/.installed
	$(BIN)/python -c "import configparser as c; p = c.ConfigParser(); p.read('setup.cfg'); \
	print(p['options.extras_require']['$(subst .,,$(notdir $@))'])" > $@.txt
	$(BIN)/python -m pip install --quiet --requirement $@.txt
	touch $@
