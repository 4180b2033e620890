# SPDX-License-Identifier: GPL-2.0
#
#   make [KDIR=...]     oahash.ko, the oahash command and liboahash
#   make run [CMD=...]  load the module in a guest, and run a demonstration or CMD
#   make shell          a prompt in such a guest; both take KERNEL=6.1|6.12|6.12-rt|debug
#   make test           every test, on every kernel; quick: the everyday part
#   make lint, bench, install, uninstall, deb, test-deb, clean

TOP := $(CURDIR)
BUILD := $(TOP)/build
VERSION := $(shell cat VERSION)
KDIR ?= /lib/modules/$(shell uname -r)/build
KERNEL ?= 6.12
NEED := tools/dev/guest/need
MAKEFLAGS += --no-print-directory

all: module tools

include tools/tools.mk
include tools/packaging/install.mk

module:
	@test -e $(KDIR)/Makefile || { \
		echo "No kernel headers in $(KDIR)."; \
		echo "Install linux-headers-$$(uname -r) (Debian, Ubuntu) or kernel-devel (Fedora),"; \
		echo "or pass KDIR=. 'make run' needs neither, and 'make tools' builds the command."; \
		exit 1; } >&2
	$(MAKE) -C $(KDIR) M=$(TOP) modules

# For a kernel from the cache. Kbuild writes beside the source, so each gets a tree of links.
module-%:
	@mkdir -p build/kernel-$*
	@find build/kernel-$* -xtype l -delete
	@ln -sf $(TOP)/Kbuild $(TOP)/VERSION build/kernel-$*
	@find module -name '*.[ch]' ! -name '*.mod.c' | sed 's|^|$(TOP)/|' | while read -r file; do \
		link=build/kernel-$*/$${file#$(TOP)/}; \
		[ -L $$link ] || { mkdir -p $${link%/*} && ln -s $$file $$link; }; done
	@kernel=$$(tools/dev/guest/kernel $*) && \
		$(MAKE) -C $$kernel/build M=$(BUILD)/kernel-$* $(or $(KBUILD_GOAL),modules)

# CMD is the guest shell's to expand, not make's.
unexport CMD
run: export GUEST_COMMAND := $(or $(value CMD),/demo)
run:
	@$(NEED) build guest $(if $(filter debug,$(KERNEL)),kernels)
	@tools/dev/guest/run -k $(KERNEL) -a tools/dev/guest/demo:/demo -- "$$GUEST_COMMAND"

shell:
	@$(NEED) build guest $(if $(filter debug,$(KERNEL)),kernels)
	@tools/dev/guest/run -k $(KERNEL)

test:
	@$(NEED) build guest selftests kernels firewall test
	@selftests/run all

quick:
	@$(NEED) build guest selftests
	@selftests/run quick

lint:
	@$(NEED) build guest firewall lint bench
	@tools/dev/lint

bench:
	@$(NEED) build guest firewall bench
	@tools/dev/bench/run $(PARTS)

deb:
	@$(NEED) build deb
	@tools/packaging/build-deb

test-deb: deb
	@$(NEED) guest deb-test
	@selftests/system/packages/run

clean:
	rm -rf build oahash oahash.ko oahash.mod oahash.mod.c Module.symvers modules.order
	rm -f *.o .*.o .*.cmd
	find module \( -name '*.o' -o -name '.*.cmd' \) -delete

.PHONY: all module run shell test quick lint bench deb test-deb clean
