PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
CORE := setup.py pyproject.toml $(shell find ibpy -name '*.pyx' -o -name '*.pxi' -o -name '*.h')
export SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=undefined
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/python -m pytest --quiet
PYTEST_ARGS ?= -m "not slow"
CORE_TESTS := -m "not (r or peer or slow)" tests/engine tests/families tests/methods tests/contract
# Run a command, and show what it printed only if it fails.
quietly = @$(1) > $(VENV)/$(@F).log 2>&1 || { cat $(VENV)/$(@F).log; exit 1; }
PIP := $(BIN)/python -m pip install

.PHONY: demo test lint vignettes pages docs outputs speed accuracy packages sanitize clang clean

demo: $(VENV)/.built
	@$(BIN)/python -m ibpy._demo

test: $(VENV)/.built $(VENV)/.group-test
	@$(PYTEST) --numprocesses auto --dist worksteal $(PYTEST_ARGS)

lint: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(BIN):$$PATH" cython-lint $(filter %.pyx %.pxi,$(CORE))
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

vignettes: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m vignettes --quick

pages: $(VENV)/.built $(VENV)/.group-pages
	$(BIN)/python -m vignettes --render

docs: $(VENV)/.built $(VENV)/.group-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env -c docs -d build/doctrees . build/site

outputs: $(VENV)/.built $(VENV)/.group-test
	MPLBACKEND=Agg $(BIN)/python docs/outputs.py
	MPLBACKEND=Agg $(BIN)/python -m benchmarks.figures

speed: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m benchmarks.speed

accuracy: $(VENV)/.built $(VENV)/.group-test
	$(BIN)/python -m benchmarks.accuracy

packages: $(VENV)/.group-build
	PATH="$(BIN):$$PATH" bash .ci/packages wheel oldest sdist git

# Copy the project to build/<target>, and compile it there with these variables.
define build_apart
	rm -rf build/$@ && mkdir -p build/$@
	cp -R ibpy tests benchmarks vignettes setup.py pyproject.toml README.md LICENSE build/$@
	cd build/$@ && rm -f ibpy/_engine/*.so && $(1) $(BIN)/python setup.py --quiet build_ext --inplace
endef

clang: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-build
	$(call build_apart,CC=clang LDSHARED="clang -shared")
	cd build/$@ && $(PYTEST) --numprocesses auto --dist worksteal $(CORE_TESTS)

# Python itself is not instrumented, so the runtime is preloaded and its leaks are not reported.
sanitize: $(VENV)/.built $(VENV)/.group-test $(VENV)/.group-build
	$(call build_apart,IBPY_CFLAGS="-O1 -g $$SANITIZERS" LDFLAGS="$$SANITIZERS")
	cd build/$@ && ASAN_OPTIONS=detect_leaks=0 PYTHONMALLOC=malloc \
		LD_PRELOAD="$$($(CC) -print-file-name=libasan.so) $$($(CC) -print-file-name=libstdc++.so)" \
		$(PYTEST) --capture=sys $(CORE_TESTS)

clean:
	rm -rf $(VENV) build dist ibpy/_engine/*.so *.egg-info

$(VENV)/.created:
	@echo "Creating $(VENV)."
	@$(PYTHON) -m venv $(VENV)
	$(call quietly,$(PIP) "pip>=25.1")
	@touch $@

$(VENV)/.built: $(VENV)/.created $(CORE)
	@echo "Installing ibpy and compiling its core, which takes a minute or two."
	$(call quietly,$(PIP) --editable .)
	@touch $@

$(VENV)/.group-%: $(VENV)/.created pyproject.toml
	@echo "Installing the $* tools."
	$(call quietly,$(PIP) --group $*)
	@touch $@
