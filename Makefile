PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: demo test bench schemas installs

demo: .venv/.tool
	$(BIN)/catalog demo demo

test: .venv/.dev .venv-csw/.ready
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses auto

bench: .venv/.dev
	$(BIN)/python benchmarks/run.py build/bench $(ONLY)

# Write the JSON Schemas of the TOML files again, after a key has changed.
schemas: .venv/.dev
	$(BIN)/python tests/programs/json_schemas.py schemas

# Install outside the checkout, from a wheel and from git, and run the demo there.
installs: .venv/.dev
	bash .ci/installs "$(PYTHON)"

.venv/.tool: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info < (3, 14) or sys.exit("Python 3.11 to 3.13 is needed. Name one, as in: make PYTHON=python3.13 demo")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --editable .
	@touch $@

.venv/.dev: .venv/.tool
	$(INSTALL) --editable '.[dev]'
	@touch $@

# pycsw pins an old OWSLib, so the tests' server has an environment of its own.
.venv-csw/.ready:
	$(PYTHON) -m venv .venv-csw
	.venv-csw/bin/pip install --quiet --disable-pip-version-check pycsw==2.6.2 'sqlalchemy<2' \
		'setuptools<81' 'legacy-cgi; python_version >= "3.13"'
	@touch $@
