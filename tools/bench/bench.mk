# The benchmark and its helper programs. docs/performance.md says what it measures.

$(BUILD)/buoy: $(BUILD)/obj/tools/bench/buoy.o
	$(LINK) -o $@ $^ -lm
