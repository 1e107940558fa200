PYTHON ?= python3
PY := .venv/bin/python
READY := .venv/ready
SITE_READY := .venv/site-ready

.PHONY: figures verify lint check test thorough site lab notebooks bench pins

figures: $(READY)
	$(PY) -m hkcore reproduce

# Regenerate in a scratch folder, and compare every CSV and verdict with the committed ones.
verify: $(READY)
	@$(PY) tests/verify.py

lint: $(READY)
	$(PY) -m ruff check .
	$(PY) -m ruff format --check .
	$(PY) -m mypy

# For everyday work: all but the tests that start Jupyter or a browser, or run long.
check: lint
	$(PY) -m pytest --numprocesses 2 --quiet -m "not slow"

test: lint
	$(PY) -m pytest --numprocesses 2 --dist worksteal -m "not thorough"

# The rest, which CI runs too: the site, and whatever else starts the lessons again.
thorough: $(SITE_READY)
	$(PY) -m pytest --numprocesses 2 --dist worksteal -m thorough
	$(PY) -m pytest --numprocesses 2 --dist loadscope --nbval notebooks/[0-9]*.ipynb

# A warning, such as one about a broken link, fails the build. site/frames is kept for next time.
site: $(SITE_READY)
	rm -rf site/html site/trees
	$(PY) -m sphinx --quiet --fail-on-warning --conf-dir docs --doctree-dir site/trees . site/html
	@echo 'Open site/html/index.html'

lab: $(READY)
	$(PY) -m hkcore lab $(ARGS)

# Regenerate the figures and the outputs stored in the notebooks.
notebooks: $(READY)
	$(PY) -m hkcore reproduce --refresh

bench: $(READY)
	$(PY) tests/benchmarks/engine.py
	PYTHONPATH=tests $(PY) tests/benchmarks/sliders.py

# Run it after changing the dependencies in pyproject.toml or docs/requirements.txt.
pins:
	$(PY) -m uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate \
		--no-emit-index-url --custom-compile-command "make pins" \
		pyproject.toml docs/requirements.txt -o constraints.txt

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and \
		"hkcore needs Python 3.11 or later: name one, as in make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(PY) -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@

$(SITE_READY): $(READY) docs/requirements.txt
	$(PY) -m pip install --quiet --constraint constraints.txt --requirement docs/requirements.txt
	touch $@
