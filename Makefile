PYTHON ?= python3
NEWEST_PYTHON ?= $(shell .ci/find-python newest)
VENV ?= .venv
BIN := $(VENV)/bin
PARALLEL := -n auto --maxprocesses 4 --dist worksteal

.PHONY: demo test slow quick readers lint gpu-check colab-check wheel

demo: $(VENV)/.installed
	$(BIN)/pljax fit experiments/kivi-spectrum.csv

test: $(VENV)/.dev-installed
	$(BIN)/python -m pytest $(PARALLEL) -m "not slow"

slow: $(VENV)/.dev-installed
	$(BIN)/python -m pytest $(PARALLEL) -m slow

quick: $(VENV)/.dev-installed
	PLJAX_TEST_CACHE=.pytest_cache/pljax $(BIN)/python -m pytest $(PARALLEL) -m quick

readers: $(VENV)/.dev-installed
	$(BIN)/python -m pytest $(PARALLEL) tests/readers

lint: $(VENV)/.dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

gpu-check: .venv-gpu/.installed .venv-gpu-oldest/.installed
	.venv-gpu/bin/python experiments/gpu/check.py
	.venv-gpu-oldest/bin/python experiments/gpu/check.py kernels recipe

colab-check: .venv-colab/.installed
	.venv-colab/bin/python -m pytest $(PARALLEL) -m quick
	.venv-colab/bin/python -m pytest tests/test_project.py -k notebook

wheel: $(VENV)/.installed
	$(BIN)/python -m pip wheel --no-deps --wheel-dir dist .

$(VENV)/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev-installed: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@

# The versions in Colab's last published list.
COLAB_PYTHON ?= $(NEWEST_PYTHON)
.venv-colab/.installed: pyproject.toml
	$(COLAB_PYTHON) -c 'import sys; sys.exit(sys.version_info[:2] != (3, 13) and "set COLAB_PYTHON to Python 3.13")'
	$(COLAB_PYTHON) -m venv .venv-colab
	.venv-colab/bin/python -m pip install --quiet --editable '.[dev]' \
		jax==0.11.1 jaxlib==0.11.1 numpy==2.1.3 optax==0.2.8 matplotlib==3.10.0 pandas==2.2.3 scipy==1.16.3 chardet==5.2.0
	touch $@

# XLA's GPU compiler, which runs without a GPU. Colab's JAX varies, so there is the newest and our oldest, at 1.2 GB each.
.venv-gpu/.installed: pyproject.toml
	$(NEWEST_PYTHON) -m venv .venv-gpu
	.venv-gpu/bin/python -m pip install --quiet --editable . jax-cuda13-plugin nvidia-cuda-nvcc
	touch $@

.venv-gpu-oldest/.installed: pyproject.toml
	$(PYTHON) -m venv .venv-gpu-oldest
	.venv-gpu-oldest/bin/python -m pip install --quiet --editable . jax==0.7.0 jax-cuda12-plugin==0.7.0 nvidia-cuda-nvcc-cu12
	touch $@
