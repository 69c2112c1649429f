# `make test-clients` runs a browser, Samba, InfluxDB's clients and other readers, on loopback only.

.PHONY: test-clients
test-clients:
	@tools/install-packages build test clients
	@tests/mount/install-clients
	@$(MAKE) --no-print-directory -j$(shell nproc) all
	SERIESFS=$(abspath $(BUILD)/seriesfs) $(PYTHON) -m pytest -q -rs -n $(shell nproc) tests/clients
