# SPDX-License-Identifier: GPL-2.0
#
# The kselftests. On a machine that has the module loaded, as root:
#
#   make tools && make -C selftests run_tests
#   make -C selftests install INSTALL_PATH=...
#
# KSELFTEST is the tools/testing/selftests of a 6.12 tree; by default, of Debian's.
TOP := $(abspath ..)
ifndef KSELFTEST
KSELFTEST := $(shell $(TOP)/tools/guest/kernel source)/linux/tools/testing/selftests
endif
OUTPUT ?= $(TOP)/build/selftests
$(shell mkdir -p $(OUTPUT))
building_out_of_srctree := 1
# Outside the kernel's tree, the runner does not find the settings by itself.
export kselftest_override_timeout := $(shell sed -n 's/^timeout=//p' settings)

CFLAGS += -O2 -g -Wall -I$(KSELFTEST) -I$(TOP)/module/uapi -I$(TOP)/tools/lib \
	  -DOAHASH_VERSION='"$(shell cat $(TOP)/VERSION)"'
# The harness prints pointers as 64-bit numbers, also in 32-bit programs.
CFLAGS += -Wno-pointer-to-int-cast
LDLIBS += -pthread
LOCAL_HDRS += helpers.h users.h $(TOP)/tools/lib/oahash.h $(TOP)/module/uapi/linux/oahash.h

TEST_GEN_PROGS := paper entries scan expiry abi access races exerciser
TEST_PROGS := command.sh files.sh save.sh
TEST_FILES := data helpers.sh $(KSELFTEST)/kselftest/ktap_helpers.sh $(wildcard $(TOP)/oahash)
TEST_GEN_FILES := on_terminal

# These take long, or change the machine: selftests/run gives them a guest.
TEST_GEN_PROGS_EXTENDED := limits faults scale huge
TEST_PROGS_EXTENDED := machine.sh scale.sh docs.sh

include $(KSELFTEST)/lib.mk

$(TEST_GEN_PROGS) $(TEST_GEN_PROGS_EXTENDED): $(OUTPUT)/liboahash.o

$(OUTPUT)/liboahash.o: $(TOP)/tools/lib/oahash.c $(LOCAL_HDRS)
	$(Q)$(COMPILE.c) $< -o $@
