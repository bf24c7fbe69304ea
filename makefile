# A thin front for CMake. README.md lists the targets and these variables.
# Not from the environment, where conda and an outer make leave a BUILD of their own.
BUILD = build
PREFIX ?= /usr/local
JOBS ?= $(shell getconf _NPROCESSORS_ONLN)
PYTHON ?= $(firstword $(wildcard /usr/bin/python3) python3)
export PYTHON

NEED = sh src/cmake/dependencies.sh
# Given even when empty, so that CMake's cache cannot hold on to another PETSc.
CONFIGURE = cmake -S . -B $(BUILD) --log-level=WARNING -DPETSC_DIR=$(PETSC_DIR) -DPETSC_ARCH=$(PETSC_ARCH) -DSLEPC_DIR=$(SLEPC_DIR) $(CMAKE_FLAGS)
COMPILE = MAKEFLAGS=--no-print-directory cmake --build $(BUILD) -j $(JOBS)

.NOTPARALLEL:
.PHONY: all library run test install package bench figures clean

all: library
	@$(COMPILE)

library:
	@$(NEED) build
	@$(CONFIGURE)
	@$(COMPILE) --target petscsrj srj-scheme

run: all
	@echo "Poisson's equation on 97^3 points, with SRJ:"
	@$(BUILD)/bin/diffusion -n 97 -ksp_type srj
	@echo "and with CG + Jacobi:"
	@$(BUILD)/bin/diffusion -n 97 -ksp_type cg -pc_type jacobi

test:
	@$(NEED) build test package
	@$(CONFIGURE) -DSRJ_BUILD_TESTS=ON
	@$(COMPILE)
	ctest --test-dir $(BUILD) -j $(JOBS) --output-on-failure --no-tests=error $(CTEST_FLAGS)

install: library
	cmake --install $(BUILD) --prefix $(PREFIX)

package: library
	@$(NEED) package
	cd $(BUILD) && cpack --config CPackSourceConfig.cmake
	@if command -v dpkg >/dev/null; then cd $(BUILD) && cpack; else echo "This system has no dpkg, so no .deb is built."; fi

# The hard kinds are those of the tests.
bench:
	@$(NEED) build test plots bench
	@$(CONFIGURE) -DSRJ_BUILD_TESTS=ON
	@$(COMPILE) --target diffusion hard-kinds
	$(PYTHON) examples/scripts/bench.py $(BUILD) $(if $(QUICK),--quick) $(if $(DOCS),--docs .) $(if $(ROW),--row '$(ROW)') $(if $(ONLY),--only $(ONLY))

figures: all
	@$(NEED) plots
	$(PYTHON) examples/scripts/figures.py $(BUILD) docs/figures
	$(PYTHON) examples/scripts/paper_tables.py $(BUILD) --docs .

clean:
	rm -rf $(BUILD)
