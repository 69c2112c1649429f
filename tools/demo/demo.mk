# `make demo` shows a scratch archive at work. With KEEP=1 it stays mounted.

.PHONY: demo
demo:
	@tools/install-packages build
	@$(MAKE) --no-print-directory -j$(shell nproc) all $(BUILD)/buoy
	@tools/demo/run $(BUILD) $(if $(filter-out 0,$(KEEP)),--keep)

.PHONY: screenshot
screenshot: all
	@tools/install-packages screenshot
	$(PYTHON) tools/demo/screenshot.py $(BUILD)/seriesfs docs/view.png
	pngquant --force --nofs --output docs/view.png 128 docs/view.png
