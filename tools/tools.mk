# SPDX-License-Identifier: GPL-2.0
# The library and the command. Included by the top Makefile.

CFLAGS ?= -O2 -g
TOOL_CFLAGS := -std=gnu11 -Wall -Wextra -Wno-unused-parameter -Wmissing-prototypes -fPIC \
	       -D_GNU_SOURCE -D_FILE_OFFSET_BITS=64 -DOAHASH_VERSION='"$(VERSION)"' \
	       -Imodule/uapi -Itools/lib
CLI_LIBS := -ljson-c -lsodium -luuid
CLI_OBJECTS := $(patsubst tools/%.c,build/%.o,$(wildcard tools/cli/*.c tools/cli/*/*.c))
SONAME := liboahash.so.1

tools: oahash library
library: build/lib/liboahash.a build/lib/liboahash.so

# $(call step,WHAT) starts a recipe line, which V=1 shows in full.
step = @mkdir -p $(@D) && $(if $(V),set -x &&,$(if $(findstring s,$(firstword -$(MAKEFLAGS))),, \
	printf '  %-7s %s\n' $(1) $@ &&))

build/%.o: tools/%.c VERSION
	$(call step,CC) $(CC) $(TOOL_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

build/lib/liboahash.a: build/lib/oahash.o
	$(call step,AR) $(AR) rcs $@ $^

build/lib/$(SONAME): build/lib/oahash.o tools/lib/liboahash.map
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-soname,$(SONAME) \
		-Wl,--version-script,tools/lib/liboahash.map -o $@ $<

build/lib/liboahash.so: build/lib/$(SONAME)
	@ln -sf $(SONAME) $@

oahash: $(CLI_OBJECTS) build/lib/liboahash.a
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -o $@ $^ $(CLI_LIBS)

$(CLI_OBJECTS): TOOL_CFLAGS += -Itools/cli
$(CLI_OBJECTS): | cli-headers
cli-headers:
	@$(CC) $(CPPFLAGS) -E -include json-c/json.h -include sodium.h -include uuid/uuid.h \
		-x c /dev/null >/dev/null 2>&1 || { \
		echo "The oahash command needs the headers of json-c, libsodium and libuuid."; \
		echo "On Debian and Ubuntu: apt install libjson-c-dev libsodium-dev uuid-dev"; \
		exit 1; } >&2

-include $(wildcard build/cli/*.d build/cli/*/*.d build/lib/*.d)

.PHONY: tools library cli-headers
