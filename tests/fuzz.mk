# `make fuzz [FUZZERS="input path"] [FUZZ_SECONDS=600]` runs libFuzzer targets in turn, under ASan
# and UBSan. Their corpora, and any input that fails one, stay in build/fuzz.

FUZZERS ?= $(patsubst tests/fuzz/fuzz_%.c,%,$(wildcard tests/fuzz/fuzz_*.c))
FUZZ_SECONDS ?= 120
FUZZ_CC ?= clang
SANITIZE_fuzz := $(SANITIZE_address) -fsanitize=fuzzer-no-link

.PHONY: fuzz fuzz-build fuzz-run
fuzz:
	@tools/install-packages build test fuzz
	@$(MAKE) --no-print-directory -j$(shell nproc) SANITIZE=fuzz CC="$(FUZZ_CC)" fuzz-build
	@$(MAKE) --no-print-directory SANITIZE=fuzz CC="$(FUZZ_CC)" fuzz-run

fuzz-build: $(FUZZERS:%=$(BUILD)/fuzz_%)

# Leaks are looked for once, at exit: after each input it would take most of the time.
fuzz-run: fuzz-build
	@for name in $(FUZZERS); do \
	    echo "== $$name"; mkdir -p $(BUILD)/corpus/$$name; \
	    words=tests/fuzz/$$name.dict; [ -f $$words ] || words=; \
	    CMOCKA_TEST_ABORT=1 $(BUILD)/fuzz_$$name $(BUILD)/corpus/$$name $${words:+-dict=$$words} \
	        -max_total_time=$(FUZZ_SECONDS) -max_len=2048 -len_control=10 -timeout=20 -verbosity=0 \
	        -detect_leaks=0 -print_funcs=0 -print_final_stats=1 -artifact_prefix=$(BUILD)/$$name- || exit; \
	done

$(BUILD)/fuzz_%: $(BUILD)/obj/tests/fuzz/fuzz_%.o $(BUILD)/obj/tests/fuzz/fuzzing.o \
    $(BUILD)/libsupport.a $(CORE)
	@$(LINK) -fsanitize=fuzzer -o $@ $^ $(LDLIBS) -lcmocka
