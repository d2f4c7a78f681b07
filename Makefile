# Every target installs what it is missing. Run make as yourself: it calls sudo where it has to.

BIN := .venv/bin
PACKAGES := $(shell cat .ci/packages-run.txt)
# Ubuntu's Chromium packages only point to a snap, so the browser tests get theirs on Debian alone.
TEST_PACKAGES := $(shell cat .ci/packages-test.txt; grep -qsx ID=debian /etc/os-release && echo chromium chromium-driver)
VM_PACKAGES := busybox-static qemu-system-x86 zstd
QUICK_TESTS := tests/compatibility tests/controller/test_*.py tests/controller/openflow \
	$(patsubst %,tests/controller/algorithms/test_%.py,appro_nodelay baselines charikar heu_delay heu_multireq) \
	$(patsubst %,tests/harness/scenario/test_%.py,draws loader shipped spelling tables) \
	tests/harness/dataplane tests/harness/traffic tests/harness/test_solving.py \
	tests/topologies/test_formats.py tests/vnfs/test_config.py tests/test_docs.py::test_links_lead_somewhere

ifneq ($(filter-out os-ken ryu,$(CONTROLLER)),)
$(error CONTROLLER is os-ken or ryu, not "$(CONTROLLER)")
endif

.PHONY: help setup ryu scenarios quick test test-vm test-container test-lowest coverage bench fuzz paper clean
.NOTPARALLEL:

help:
	@sed -n 's/^## \{0,1\}//p' Makefile

## make setup       Install the system packages and .venv/bin/mecast.
##                    PYTHON=python3.12 picks the interpreter; APT=no leaves system packages to you.
setup:
	@bash .ci/packages.sh $(PACKAGES)
	@bash .ci/venv.sh $(PYTHON)

## make scenarios   Emulate the shipped scenarios, into results/.
##                    SCENARIOS="sharing geant" picks some; CONTROLLER=ryu runs them under Ryu.
##                    DILATION=N slows time by N, and repeats no run.
scenarios: setup $(filter ryu,$(CONTROLLER))
	$(BIN)/mecast scenarios $(SCENARIOS) --out results $(CONTROLLER:%=--controller %) $(DILATION:%=--dilation %)

## make paper       Run the paper's experiments, into results/paper/. QUICK=1 runs a small grid.
paper: setup
	$(BIN)/mecast paper --out results/paper $(if $(filter-out 0,$(QUICK)),--quick)

## make ryu         Build .venv-ryu, which holds Ryu 4.34.
ryu: setup
	@bash .ci/ryu.sh

## make quick       Check style and imports, and run the quick tests, without root. Takes PYTEST_ARGS.
quick:
	@bash .ci/venv.sh $(PYTHON)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/lint-imports
	$(BIN)/pytest -q -m "not emulation" $(QUICK_TESTS) $(PYTEST_ARGS)

## make test        Check style, types and imports, then run the tests. PYTEST_ARGS goes to pytest.
test: setup
	@bash .ci/packages.sh $(TEST_PACKAGES)
	@bash .ci/ryu.sh || [ "$$CI" != true ]  # Only CI insists on Ryu.
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	bash .ci/pytest.sh $(PYTEST_ARGS)

## make test-vm     Test the kernel back ends in a virtual machine. PYTEST_ARGS goes to pytest.
test-vm: setup
	@bash .ci/packages.sh $(VM_PACKAGES)
	$(BIN)/python -m compileall -q controller harness scenarios topologies vnfs
	bash .ci/vm.sh $(BIN)/pytest --disable-plugin-autoload -p pytest_timeout -v tests/vm $(PYTEST_ARGS)

## make test-container
##                  Build the Dockerfile, and run the scenarios and the emulation tests in it.
##                    SCENARIOS and PYTEST_ARGS narrow the run. ENGINE is docker or podman.
test-container:
	bash .ci/container.sh $(PYTEST_ARGS)

## make test-lowest Run some of the tests with each dependency at its lower bound. PYTEST_ARGS picks others.
test-lowest: setup
	@bash .ci/packages.sh $(TEST_PACKAGES)
	PYTHON=$(PYTHON) bash .ci/lowest.sh $(PYTEST_ARGS)

## make coverage    Measure what the tests run, in every process, into build/coverage/. Takes PYTEST_ARGS.
coverage: setup
	@bash .ci/packages.sh $(TEST_PACKAGES)
	bash .ci/coverage.sh $(PYTEST_ARGS)

## make bench       Print speed and accuracy beside their targets. BENCH="NAME ..." picks some.
bench: setup
	$(BIN)/python -m tests.bench $(BENCH)

## make fuzz        Feed damaged files to every parser, for 10 minutes each. FUZZ="--seconds 60 dot" does less.
fuzz: setup
	$(BIN)/python -m tests.fuzz $(FUZZ)

## make clean       Remove the environments and caches. Results and system packages stay.
clean:
	rm -rf .venv .venv-ryu build dist *.egg-info .*_cache .hypothesis
	find . -name __pycache__ -prune -exec rm -rf {} +
