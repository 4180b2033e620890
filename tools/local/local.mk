# SPDX-License-Identifier: GPL-2.0
# oahash-local. Included by the top Makefile, after tools.mk.

include tools/shim/shim.mk

# All of oahash.ko but its page tables.
LOCAL_MODULE := $(filter-out %/mapping.c,module/main.c \
	$(wildcard $(patsubst %,module/%/*.c,device registry table memory)))
LOCAL_SOURCES := $(LOCAL_MODULE) $(wildcard tools/local/*.c) tools/cli/base/lifetime.c
LOCAL_OBJECTS := $(LOCAL_SOURCES:%.c=build/local/%.o)
# The kernel's own build leaves the same warnings out.
LOCAL_CFLAGS := $(SHIM_CFLAGS) -include tools/shim/device.h -DSHIM_MANY_THREADS -pthread \
	-fno-strict-overflow -fno-delete-null-pointer-checks -Wall -Wextra -Wmissing-prototypes \
	-Wno-unused-parameter -Wno-sign-compare -Wno-missing-field-initializers \
	-D_GNU_SOURCE -DOAHASH_VERSION='"$(VERSION)"' -Itools/shim -Itools/cli -Itools/local

local: oahash-local tools

# This is a newcomer's first command, so by itself it uses every CPU.
ifeq ($(MAKELEVEL) $(MAKECMDGOALS),0 local)
MAKEFLAGS += -j$(shell nproc)
endif

build/local/%.o: %.c VERSION $(BUILT_ON) | $(SHIM_STUBS)
	$(call step,CC) $(CC) $(LOCAL_CFLAGS) $(CPPFLAGS) $(CFLAGS) -MMD -MP -c -o $@ $<

oahash-local: $(LOCAL_OBJECTS)
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -pthread -o $@ $^

-include $(wildcard $(LOCAL_OBJECTS:.o=.d) build/local/selftests/*/*.d)

.PHONY: local
