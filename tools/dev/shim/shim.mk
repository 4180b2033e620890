# SPDX-License-Identifier: GPL-2.0
# Builds the table layer in userspace. Expects TOP and BUILD.

TABLE_FILES := $(basename $(notdir $(wildcard $(TOP)/module/table/*.c)))
TABLE_HEADERS := $(wildcard $(addprefix $(TOP)/module/,*.h array/*.h memory/*.h reader/*.h table/*.h uapi/linux/*.h)) \
		 $(TOP)/tools/dev/shim/shim.h

# shim.h stands in for the kernel's headers, so those are empty files.
SHIM_STUBS := $(patsubst %,$(BUILD)/shim/%.h,asm/unaligned \
	$(addprefix linux/,atomic bitmap bitops build_bug cache cred delay err export gfp jiffies \
	ktime list log2 math64 memcontrol minmax mm moduleparam mutex percpu prefetch random \
	rcupdate sched/clock sched/mm sched/signal siphash sizes slab spinlock string swap timer \
	uidgid unaligned user_namespace vmalloc wait workqueue))
SHIM_CFLAGS := -std=gnu11 -fno-strict-aliasing -I$(BUILD)/shim -I$(TOP)/module \
	       -I$(TOP)/module/uapi -include $(TOP)/tools/dev/shim/shim.h

$(SHIM_STUBS):
	@mkdir -p $(@D)
	@touch $@
