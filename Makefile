PYTHON ?= python3
VENV ?= .venv
DEMO_VENV ?= .venv-demo
DENSITY := 2*(m*k)**((m+k)/2)*x**((m+k)/2-1)*besselk(k-m,2*sqrt(m*k*x))/(gamma(m)*gamma(k))

# A strict editable install links file by file, so it is redone when the list of files changes.
LAYOUT := $(shell (cat pyproject.toml; find api derive evaluate proofs cli -type f ! -name '*.pyc' | sort) | cksum | cut -d' ' -f1)
INSTALLED := $(VENV)/installed-$(LAYOUT)
OLDEST_TYPER := $(shell grep -o 'typer>=[0-9.]*' pyproject.toml | tr '>' '=')

.PHONY: demo test test-slow test-oldest-typer soak lint bench docs clean

demo: $(DEMO_VENV)/bin/python
	$(DEMO_VENV)/bin/python -m pip install --quiet .
	$(DEMO_VENV)/bin/fadeform derive --pdf "$(DENSITY)" --steps
	$(DEMO_VENV)/bin/fadeform rate --pdf "$(DENSITY)" --set m=1.6 --set k=3.3 \
		--alpha 3.7 --density 0.25 --snr-db 10 --digits 50

test: $(INSTALLED)
	$(VENV)/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal -m "not slow"

test-slow: $(INSTALLED)
	$(VENV)/bin/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal -m slow

test-oldest-typer: $(INSTALLED)
	$(VENV)/bin/python -m pip install --quiet --upgrade --target $(VENV)/oldest "$(OLDEST_TYPER)"
	PYTHONPATH=$(abspath $(VENV))/oldest $(VENV)/bin/python -m pytest -q tests/cli/test_help.py

soak: $(INSTALLED)
	cd tests && OPENBLAS_NUM_THREADS=1 $(abspath $(VENV))/bin/python -m soak

lint: $(INSTALLED)
	$(VENV)/bin/ruff check .
	$(VENV)/bin/ruff format --check .
	$(VENV)/bin/mypy
	$(VENV)/bin/lint-imports --no-cache

bench: $(INSTALLED)
	$(VENV)/bin/python benchmarks/run.py

docs: $(INSTALLED)
	$(VENV)/bin/python docs/generate.py
	$(VENV)/bin/fadeform paper --format markdown > docs/paper.md

clean:
	rm -rf .venv .venv-demo build dist *.egg-info

$(INSTALLED): | $(VENV)/bin/python
	$(VENV)/bin/python -m pip install --quiet --no-compile -e ".[test,lint]" --config-settings editable_mode=strict
	rm -f $(VENV)/installed-*
	touch $@

%/bin/python:
	$(PYTHON) -m venv $*
