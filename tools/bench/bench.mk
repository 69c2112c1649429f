# `make bench [SUITES="buoy shapes"] [ROWS=2000000]`. docs/performance.md says what it measures.

BENCH_OPTIONS = $(if $(ROWS),--rows $(ROWS)) $(if $(GROWTH_ROWS),--growth-rows $(GROWTH_ROWS))

.PHONY: bench
bench:
	@tools/install-packages build bench
	@$(MAKE) --no-print-directory -j$(shell nproc) all $(BUILD)/buoy $(BUILD)/emptyfs
	@PYTHONPATH=tools $(PYTHON) -m bench --build $(BUILD) $(BENCH_OPTIONS) $(SUITES)

$(BUILD)/buoy $(BUILD)/emptyfs: $(BUILD)/%: $(BUILD)/obj/tools/bench/%.o
	@$(LINK) -o $@ $^ $(LDLIBS)
