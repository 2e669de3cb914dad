PYTHON ?= python3
# `make run TORCH=cpu` takes PyTorch's own CPU build. On Linux, PyPI's is a CUDA build of several GB.
TORCH ?= pypi
TORCH_FROM_pypi := torch==2.13.0
TORCH_FROM_cpu := $(TORCH_FROM_pypi) --index-url https://download.pytorch.org/whl/cpu
export PATH := $(CURDIR)/.venv/bin:$(PATH)

.PHONY: run test quick lint docs bench surrogates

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

docs: .venv/.installed
	NO_MKDOCS_2_WARNING=1 .venv/bin/mkdocs build --strict

bench: .venv/.installed
	.venv/bin/python -c "import pypsa" 2>/dev/null || .venv/bin/python -m pip install --quiet --editable ".[bench]"
	.venv/bin/python -m benchmarks

# The surrogates that the package holds, by surrogates/shipped/recipe.yaml.
surrogates: .venv/.installed
	.venv/bin/python -m pipeline.commands.shipping

# torch comes first, so that the chosen build of the tested release is the one that stays.
.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet $(or $(TORCH_FROM_$(TORCH)),$(error TORCH is pypi or cpu, not "$(TORCH)"))
	.venv/bin/python -m pip install --quiet --editable ".[dev]"
	touch $@
