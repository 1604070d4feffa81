PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint docs bench census notebooks wheel

demo: .venv/with-plot
	$(BIN)/symfluid solve examples/on_off.toml

test: .venv/with-test .venv/with-peer
	$(BIN)/pytest -q -n auto --dist worksteal

lint: .venv/with-lint .venv/with-plot
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: .venv/with-docs
	$(BIN)/sphinx-build -q --fail-on-warning --fresh-env --conf-dir docs . build/site
	@echo "open build/site/index.html"

bench: .venv/with-peer .venv/with-plot
	$(BIN)/python -m benchmarks

census: .venv/with-plot
	$(BIN)/python -m census

wheel:
	PYTHON=$(PYTHON) .ci/check-wheel

notebooks: .venv/with-notebooks
	$(BIN)/jupyter lab notebooks

$(BIN)/python:
	$(PYTHON) -m venv .venv

# .venv/with-NAME records that the package is installed with the extra NAME.
.venv/with-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
