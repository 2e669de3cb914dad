PYTHON ?= python3
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: run test quick lint bench surrogates

run: .venv/.installed
	.venv/bin/hausflex check
	test -e .git || .venv/bin/dvc config --local core.no_scm true
	.venv/bin/dvc repro

test: .venv/.installed
	.venv/bin/pytest --numprocesses 2 --dist loadgroup

quick: .venv/.installed
	.venv/bin/pytest --numprocesses 2 --dist loadgroup -m "not slow"

lint: .venv/.installed
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/lint-imports

bench: .venv/.installed
	.venv/bin/python -c "import pypsa" 2>/dev/null || .venv/bin/python -m pip install --quiet --editable ".[bench]"
	.venv/bin/python -m benchmarks

# The surrogates that the package holds, by surrogates/shipped/recipe.yaml.
surrogates: .venv/.installed
	.venv/bin/python -m pipeline.commands.shipping

# torch comes first and pinned, so that no other package pulls in a release that cannot script LSTMs.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet torch==2.13.0
	.venv/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@
