# SPDX-License-Identifier: GPL-2.0
obj-m := oahash.o

oahash-table := apply expiry inspect mod_hash resize scan storage table upkeep
oahash-device := device ioctl ioctl_keys ioctl_scan table_file
oahash-y := module/account.o module/registry/registry.o \
	    $(oahash-table:%=module/table/%.o) $(oahash-device:%=module/device/%.o)

ccflags-y := -I$(src)/module -I$(src)/module/uapi -DOAHASH_VERSION='"$(shell cat $(src)/VERSION)"'
