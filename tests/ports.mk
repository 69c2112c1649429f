# `make test-ports` builds for other machines than this one. See tests/ports/run.

.PHONY: test-ports
test-ports:
	@tools/install-packages build ports
	@$(MAKE) --no-print-directory -j$(shell nproc) all
	@tests/ports/run $(BUILD)/seriesfs
