# `make` builds build/seriesfs and installs nothing. The other targets are in the README and in
# docs/development.md. SANITIZE=address or SANITIZE=thread builds into a folder of its own.

BUILD := build$(if $(SANITIZE),/$(SANITIZE))
PYTHON ?= /usr/bin/python3
CFLAGS ?= $(if $(SANITIZE),-O1 -g1,-O3 -g)
LIBRARIES := fuse3 liblz4 libzstd libxxhash libcurl libcrypto libarchive zlib liblzma expat

SANITIZE_address := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZE_thread := -fsanitize=thread
# Fused multiply-add would break the error-free sums in index/summary.c.
LANGUAGE = -std=gnu11 -D_GNU_SOURCE -I. -pthread -ffp-contract=off $(LIBRARY_CFLAGS)
LIBRARY_CFLAGS := $(shell pkg-config --silence-errors --cflags $(LIBRARIES))
WARNINGS := -Wall -Wextra -Wconversion -Wshadow -Wnested-externs $(if $(WERROR),-Werror)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(SANITIZE_$(SANITIZE)) $(CPPFLAGS) $(CFLAGS)
LINK = $(CC) -pthread $(SANITIZE_$(SANITIZE)) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed
LDLIBS += $(shell pkg-config --silence-errors --libs $(LIBRARIES)) -lm

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(1)))
CORE_OBJECTS := $(call objects,$(shell find index store fs -name '*.c'))
TOOL_OBJECTS := $(call objects,$(wildcard tools/*.c))
CORE := $(BUILD)/libseriesfs.a

.PHONY: all clean deps libraries
.SECONDARY:
all: $(BUILD)/seriesfs

$(BUILD)/seriesfs: $(TOOL_OBJECTS) $(CORE)
	@echo "  LD $@"
	@$(LINK) -o $@ $^ $(LDLIBS)

$(CORE): $(CORE_OBJECTS)
	@rm -f $@
	@$(AR) qcsT $@ $^

$(BUILD)/obj/%.o: %.c | libraries
	@mkdir -p $(@D)
	@echo "  CC $<"
	@$(COMPILE) -MMD -MP -c -o $@ $<

libraries:
	@pkg-config --exists $(LIBRARIES) || \
	    { echo "Libraries are missing. 'make deps' installs them." >&2; exit 1; }

deps:
	@tools/install-packages build

clean:
	rm -rf build

include $(wildcard tests/*.mk tools/*/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
