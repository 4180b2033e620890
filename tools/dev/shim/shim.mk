# SPDX-License-Identifier: GPL-2.0
# Builds the table layer in userspace. Expects TOP and BUILD.

TABLE_FILES := $(basename $(notdir $(wildcard $(TOP)/module/table/*.c)))
TABLE_SOURCES := $(TABLE_FILES:%=$(TOP)/module/table/%.c)
TABLE_HEADERS := $(wildcard $(addprefix $(TOP)/module/,*.h array/*.h memory/*.h reader/*.h table/*.h uapi/linux/*.h)) \
		 $(TOP)/tools/dev/shim/shim.h

# shim.h stands in for the kernel's headers, so those are empty files.
SHIM_STUBS := $(patsubst %,$(BUILD)/shim/%.h,asm/unaligned \
	$(addprefix linux/,bitmap bitops build_bug cache err gfp ktime log2 math64 minmax mm mutex \
	percpu prefetch random rcupdate sched/signal siphash slab spinlock string timer uidgid \
	unaligned vmalloc wait workqueue))
SHIM_CFLAGS := -std=gnu11 -fno-strict-aliasing -I$(BUILD)/shim -I$(TOP)/module \
	       -I$(TOP)/module/uapi -include $(TOP)/tools/dev/shim/shim.h

$(SHIM_STUBS):
	@mkdir -p $(@D)
	@touch $@
