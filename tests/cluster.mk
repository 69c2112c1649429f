# `make test-cluster` starts a Ceph gateway and two Dask workers, on loopback only.

.PHONY: test-cluster
test-cluster:
	@tools/install-packages build test cluster
	@$(MAKE) --no-print-directory -j$(shell nproc) all $(BUILD)/buoy
	SERIESFS=$(abspath $(BUILD)/seriesfs) $(PYTHON) -m pytest -q -rs tests/cluster
