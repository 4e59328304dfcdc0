PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo install test test-browser test-full lint clean

demo: install
	$(BIN)/tradecredit solve default-risk-1

install: $(VENV)/installed

$(VENV)/installed: pyproject.toml constraints.txt
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --no-compile -c constraints.txt -e ".[test]"
	touch $@

test: install
	$(BIN)/python -m pytest -q -n auto --dist loadfile -m "not browser"

# Needs Chromium on the PATH.
test-browser: install
	$(BIN)/python -m pytest -q -m browser tests/test_report.py

# 200 instances a model against a dense grid, and 2,000 rows a model against IPOPT.
test-full: install
	$(BIN)/python -m pytest -q -n auto --full tests/test_dense_grid.py

# mypy cannot follow an editable install of this layout, so it reads the built package.
lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build
	$(BIN)/python -m pip install --quiet --no-compile --no-deps --target build/site .
	cd build/site && $(abspath $(BIN))/mypy --config-file $(CURDIR)/pyproject.toml -p tradecredit

clean:
	rm -rf $(VENV) build dist *.egg-info
