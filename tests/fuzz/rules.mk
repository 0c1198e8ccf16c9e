# Coverage-guided fuzzing, FUZZ_SECONDS for each target. Inputs that fail are left in $(FUZZ_OUT).
FUZZ_SECONDS ?= 60
FUZZ_OUT ?= build/fuzz
FUZZ_FLAGS = -max_total_time=$(FUZZ_SECONDS) -timeout=25 -max_len=2048 -verbosity=0 \
    -print_final_stats=1 -artifact_prefix=$(FUZZ_OUT)/
FUZZ_SANITIZERS := -fsanitize=address,undefined -fno-sanitize-recover=all
FUZZ_PYTHON = PYTHONPATH=$(FUZZ_OUT)/tools:. OPENBLAS_NUM_THREADS=1 $(PYTHON)

.PHONY: fuzz fuzz-text fuzz-packets

fuzz: fuzz-text fuzz-packets

fuzz-text: $(VENV)/.installed | $(FUZZ_OUT)/tools/atheris
	$(FUZZ_PYTHON) tests/fuzz/fuzz_text.py $(FUZZ_FLAGS) $(FUZZ_OUT)/text

fuzz-packets: $(FUZZ_OUT)/fuzz_packets $(FUZZ_OUT)/dependshm.bin
	for scheme in dependshm paper axes; do DSH_CONFIG=$(FUZZ_OUT)/$$scheme.bin \
	    $(FUZZ_OUT)/fuzz_packets $(FUZZ_FLAGS) $(FUZZ_OUT)/packets || exit 1; done

$(FUZZ_OUT)/tools/atheris: | $(PYTHON)
	$(PYTHON) -m pip install --quiet --disable-pip-version-check --target $(FUZZ_OUT)/tools atheris

$(FUZZ_OUT)/dependshm.bin: tests/fuzz/seeds.py $(C_FILES) $(VENV)/.installed
	$(FUZZ_PYTHON) tests/fuzz/seeds.py $(FUZZ_OUT)

# atheris brings libFuzzer, so gcc will do: libfuzzer_glue.c turns its trace into counters.
$(FUZZ_OUT)/fuzz_packets: $(wildcard tests/fuzz/*.c) $(C_FILES) | $(FUZZ_OUT)/tools/atheris
	$(CC) -O2 -c tests/fuzz/libfuzzer_glue.c -o $@_glue.o
	$(CC) -std=c99 -g -O1 $(FUZZ_SANITIZERS) -fsanitize-coverage=trace-pc -Icsrc \
	    tests/fuzz/fuzz_packets.c $(MOTE_SOURCES) $@_glue.o -Wl,--wrap=__sanitizer_cov_trace_pc \
	    $(FUZZ_OUT)/tools/libclang_rt.fuzzer_no_main.a -lstdc++ -lm -o $@
