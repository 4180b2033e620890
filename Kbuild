# SPDX-License-Identifier: GPL-2.0
ifneq ($(filter 2.% 3.% 4.% 5.% 6.0,$(VERSION).$(PATCHLEVEL)),)
$(error oahash needs Linux 6.1 or later; these headers are for $(VERSION).$(PATCHLEVEL))
endif

ccflags-y := -I$(src)/module -I$(src)/module/uapi -DOAHASH_VERSION='"$(shell cat $(src)/VERSION)"'

obj-m := oahash.o
oahash-table := change evict expiry hash inspect journal lookup match mod_hash resize scan \
		settings store swap table upkeep
oahash-registry := hold registry rights
oahash-device := device ioctl ioctl_batch ioctl_entry ioctl_scan table_file
oahash-y := module/account.o module/block.o $(oahash-table:%=module/table/%.o) \
	    $(oahash-registry:%=module/registry/%.o) $(oahash-device:%=module/device/%.o)
