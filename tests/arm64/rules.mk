# The tests that reach into C, with their calls repeated on ARM64 under qemu-user: see mirror.py.
ARM64_CC ?= aarch64-linux-gnu-gcc
# Multiply-adds are fused, as Apple's compiler does by default.
ARM64_CFLAGS := -std=c99 -O3 -fwrapv -ffp-contract=fast -Wall -Wextra -Werror -Icsrc
ARM64_OBJECTS := $(patsubst %.c,build/arm64/%.o,$(filter %.c,$(C_FILES)) tests/arm64/server.c)
# The kernels, and whole motes under both schemes. Set ARM64_TESTS to run others.
ARM64_TESTS ?= tests/core $(filter-out %/test_repair.py,$(wildcard tests/kernels/test_*.py)) \
	tests/kernels/test_repair.py::test_gaps_in_the_helpers_do_not_stop_a_repair \
	tests/protocol/test_clock.py \
	tests/protocol/test_paper_scheme.py::test_lost_frames_cost_no_verdict \
	tests/protocol/test_delivery.py::test_results_go_round_a_dead_relay_in_the_same_round

.PHONY: test-arm64 arm64-toolchain

test-arm64: build/arm64/server $(VENV)/.installed-test
	$(PYTHON) -m pytest --quiet -p tests.arm64.mirror --arm64-server=$< -k 'not vector' $(ARM64_TESTS)

arm64-toolchain:
	@command -v $(ARM64_CC) >/dev/null && command -v qemu-aarch64 >/dev/null || { echo \
	    "first install gcc-aarch64-linux-gnu, libc6-dev-arm64-cross and qemu-user" >&2; exit 1; }

build/arm64/server: $(ARM64_OBJECTS)
	$(ARM64_CC) -static $^ -lm -o $@

build/arm64/%.o: %.c $(filter %.h,$(C_FILES)) | arm64-toolchain
	@mkdir -p $(@D)
	$(ARM64_CC) $(ARM64_CFLAGS) -c $< -o $@
