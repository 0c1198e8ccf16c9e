# The tests that reach into C, with their calls repeated on ARM64 under qemu-user: see mirror.py.
ARM64_CC ?= aarch64-linux-gnu-gcc
ARM64_SOURCES := $(filter %.c,$(C_FILES)) tests/arm64/server.c
ARM64_CFLAGS := -std=c99 -fwrapv -ftrivial-auto-var-init=zero -static -Icsrc
# The kernels, and whole motes under both schemes. Set ARM64_TESTS to run others.
ARM64_TESTS ?= tests/core $(filter-out %/test_repair.py,$(wildcard tests/kernels/test_*.py)) \
	tests/kernels/test_repair.py::test_gaps_in_the_helpers_do_not_stop_a_repair \
	tests/protocol/test_clock.py \
	tests/protocol/test_paper_scheme.py::test_lost_frames_cost_no_verdict \
	'tests/protocol/test_delivery.py::test_results_go_round_a_dead_relay_in_the_same_round[dead0]'

.PHONY: test-arm64 arm64-toolchain

test-arm64: build/arm64/server build/arm64/witness $(VENV)/.installed-test
	$(PYTHON) -m pytest --quiet -p tests.arm64.mirror --arm64-build=build/arm64 \
	    -k 'not (vector or million)' $(ARM64_TESTS)

arm64-toolchain:
	@command -v $(ARM64_CC) >/dev/null && command -v qemu-aarch64 >/dev/null || { echo \
	    "first install gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user" >&2; exit 1; }

# Multiply-adds are fused, as Apple's compiler does by default.
build/arm64/server: $(C_FILES) $(ARM64_SOURCES) | arm64-toolchain
	@mkdir -p $(@D)
	$(ARM64_CC) $(ARM64_CFLAGS) -O2 -ffp-contract=fast $(ARM64_SOURCES) -lm -o $@

# The same for this CPU, which tells a wrong byte from one that was never set.
build/arm64/witness: $(C_FILES) $(ARM64_SOURCES)
	@mkdir -p $(@D)
	$(CC) $(ARM64_CFLAGS) $(ARM64_SOURCES) -lm -o $@
