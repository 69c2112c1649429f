# `make` builds build/seriesfs and installs nothing. The other targets are in the README and in
# docs/development.md. SANITIZE=address or SANITIZE=thread builds into a folder of its own.

BUILD := build$(if $(SANITIZE),/$(SANITIZE))
PYTHON ?= /usr/bin/python3
CFLAGS ?= $(if $(SANITIZE),-O1 -g1,-O3 -g)
LIBRARIES := fuse3 liblz4 libzstd libxxhash libcurl libcrypto libarchive zlib liblzma expat libmicrohttpd

SANITIZE_address := -fsanitize=address,undefined -fno-sanitize-recover=all -fno-omit-frame-pointer
SANITIZE_thread := -fsanitize=thread
# Fused multiply-add would break the error-free sums in index/summary.c.
LANGUAGE = -std=gnu11 -D_GNU_SOURCE -I. -include store/base/c_library.h -pthread -ffp-contract=off \
    $(LIBRARY_CFLAGS)
LIBRARY_CFLAGS := $(shell pkg-config --silence-errors --cflags $(LIBRARIES))
WARNINGS = -Wall -Wextra -Wconversion -Wnested-externs -Wshadow $(if $(WERROR),-Werror)
COMPILE = $(CC) $(LANGUAGE) $(WARNINGS) $(SANITIZE_$(SANITIZE)) $(CPPFLAGS) $(CFLAGS)
# musl takes its threads' stack size from the program, and else gives them only 128 KiB.
LINK = $(CC) -pthread $(SANITIZE_$(SANITIZE)) $(CFLAGS) $(LDFLAGS) -Wl,--as-needed \
    -Wl,-z,stack-size=8388608
# Relocating UBSan's tables would slow each of the many commands that the tests start.
LINK += $(if $(filter address,$(SANITIZE)),-no-pie)
LDLIBS += $(shell pkg-config --silence-errors --libs $(LIBRARIES)) -lm

objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(sort $(1)))
CORE_SOURCES := $(shell find index store fs -name '*.c')
# With JOIN set, they are compiled several at a time. That suits builds that are made for one test.
# A build that has begun so goes on so.
JOIN ?= $(SANITIZE)$(wildcard $(BUILD)/joined)
ifneq ($(JOIN),)
# The first has a rule of its own, and a test has the linker catch the calls to the second.
APART := fs/query/page/assets.c fs/path/respell.c
TO_JOIN := $(filter-out $(APART),$(CORE_SOURCES))
include $(BUILD)/joined/names.mk
CORE_SOURCES := $(APART) $(JOINED_NAMES:%=$(BUILD)/joined/%)
endif
CORE_OBJECTS := $(call objects,$(CORE_SOURCES))
TOOL_OBJECTS := $(call objects,$(wildcard tools/*.c))
CORE := $(BUILD)/libseriesfs.a

.PHONY: all clean deps libraries processor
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

$(BUILD)/obj/fs/query/page/assets.o: $(wildcard fs/query/page/web/*)

# The folders are among these, so that it also notices a source that is gone.
$(BUILD)/joined/names.mk: tools/build/join_sources.py $(if $(JOIN),$(shell find index store fs))
	@names=$$($(PYTHON) $< $(@D) $(TO_JOIN)) && echo JOINED_NAMES := $$names >$@

processor:
	@macros=$$($(CC) $(CPPFLAGS) $(CFLAGS) -dM -E - </dev/null) && case $$macros in \
	    *"__SIZEOF_POINTER__ 4"* | *"__BYTE_ORDER__ __ORDER_BIG_ENDIAN__"*) \
	    echo "seriesfs needs a 64-bit little-endian system, such as x86-64 or arm64." \
	        "On a Raspberry Pi 3, Zero 2 or later, install the 64-bit OS." >&2; exit 1;; \
	    esac

libraries: processor
	@pkg-config --exists $(LIBRARIES) || \
	    { echo "Libraries are missing. 'make deps' installs them." >&2; exit 1; }

deps:
	@tools/install-packages build

clean:
	rm -rf build

include $(wildcard tests/*.mk tools/*/*.mk)
-include $(shell find $(BUILD)/obj -name '*.d' 2>/dev/null)
