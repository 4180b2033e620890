# SPDX-License-Identifier: GPL-2.0
obj-m := oahash.o

oahash-table := apply array_memory expiry inspect mod_hash resize scan table upkeep
oahash-registry := account registry
oahash-device := device ioctl ioctl_keys ioctl_scan table_file
oahash-y := $(patsubst %,module/%.o,$(oahash-table) $(oahash-registry) $(oahash-device))

ccflags-y := -I$(src)/module/uapi -DOAHASH_VERSION='"$(shell cat $(src)/VERSION)"'
