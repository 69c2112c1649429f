# `make bench [SUITES="buoy shapes"] [ROWS=2000000]`. docs/performance.md says what it measures.

BENCH_OPTIONS = $(if $(ROWS),--rows $(ROWS)) $(if $(GROWTH_ROWS),--growth-rows $(GROWTH_ROWS))
BENCH_PROGRAMS := $(patsubst tools/bench/%.c,$(BUILD)/%,$(wildcard tools/bench/*.c))

.PHONY: bench
bench:
	@tools/install-packages build bench
	@$(MAKE) --no-print-directory -j$(shell nproc) all $(BENCH_PROGRAMS)
	@PYTHONPATH=tools $(PYTHON) -m bench --build $(BUILD) $(BENCH_OPTIONS) $(SUITES)

$(BENCH_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/tools/bench/%.o $(CORE)
	@$(LINK) -o $@ $^ $(LDLIBS)
