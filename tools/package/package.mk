# `make install [PREFIX=/usr] [DESTDIR=...]`, `make uninstall` and `make deb`.

PREFIX ?= /usr/local
VERSION := $(shell sed -n 's/.*SERIESFS_VERSION "\(.*\)"/\1/p' tools/version.h)

# SOURCE:DESTINATION under PREFIX. @PREFIX@ and @VERSION@ in them are filled in.
INSTALLED_TEXTS := \
    tools/package/seriesfs.1:share/man/man1/seriesfs.1 \
    tools/package/seriesfs.7:share/man/man7/seriesfs.7 \
    tools/package/completion.bash:share/bash-completion/completions/seriesfs \
    tools/package/seriesfs@.service:lib/systemd/system/seriesfs@.service \
    tools/package/seriesfs-follow@.service:lib/systemd/system/seriesfs-follow@.service \
    tools/package/seriesfs-serve@.service:lib/systemd/system/seriesfs-serve@.service
INSTALLED_DOCS = $(DESTDIR)$(PREFIX)/share/doc/seriesfs

.PHONY: install uninstall deb
install: $(BUILD)/seriesfs
	install -D -m 755 $< "$(DESTDIR)$(PREFIX)/bin/seriesfs"
	@install -D -m 644 -t "$(INSTALLED_DOCS)" README.md tools/package/fstab.example
	@install -D -m 644 -t "$(INSTALLED_DOCS)/docs" docs/* tools/seriesfs_dask.py
	@set -e; for pair in $(INSTALLED_TEXTS); do \
	    sed 's|@PREFIX@|$(PREFIX)|g; s|@VERSION@|$(VERSION)|g' "$${pair%:*}" | \
	        install -D -m 644 /dev/stdin "$(DESTDIR)$(PREFIX)/$${pair#*:}"; \
	done

uninstall:
	rm -f "$(DESTDIR)$(PREFIX)/bin/seriesfs"
	@for pair in $(INSTALLED_TEXTS); do rm -f "$(DESTDIR)$(PREFIX)/$${pair#*:}"; done
	rm -rf "$(INSTALLED_DOCS)"

deb:
	@tools/install-packages build deb
	@rm -rf $(BUILD)/deb
	@$(MAKE) --no-print-directory -j$(shell nproc) install PREFIX=/usr \
	    DESTDIR=$(abspath $(BUILD))/deb/debian/seriesfs
	@tools/package/build-deb $(BUILD)/deb $(VERSION) $(abspath $(BUILD))
