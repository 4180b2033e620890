# SPDX-License-Identifier: GPL-2.0
# Tests that need no module, under ASan and UBSan. selftests/run builds and runs them.
TOP := $(abspath ../..)
BUILD := $(TOP)/build
OUT := $(BUILD)/userspace
KSELFTEST := $(shell $(TOP)/tools/dev/guest/kernel source)/linux/tools/testing/selftests
CFLAGS := -O2 -g -Wall -Werror -D_GNU_SOURCE= -I$(KSELFTEST)
CHECKS := -fsanitize=address,undefined -fno-sanitize-recover=all

TESTS := model table keyfiles savefiles

all: $(addprefix $(OUT)/,$(TESTS))
list:
	@echo $(TESTS)
fuzzers: $(OUT)/fuzz_keyfile $(OUT)/fuzz_savefile
coverage: $(OUT)/coverage/model $(OUT)/coverage/table

include $(TOP)/tools/dev/shim/shim.mk

define link
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CHECKS) $(1) -o $@ $(filter %.c,$^) -lsodium -luuid
endef

TABLE := fake_kernel.c fake_kernel.h tiny.h $(TABLE_SOURCES) $(TABLE_HEADERS) $(SHIM_STUBS)
%/model: CFLAGS += -include tiny.h

$(OUT)/model $(OUT)/table: $(OUT)/%: %.c $(TABLE)
	$(call link,$(SHIM_CFLAGS) -DSHIM_COUNT_VISITS)

# Clang counts the branches of the source, however often a function is inlined.
$(OUT)/coverage/%: CC := clang-14
$(OUT)/coverage/%: CHECKS := -fprofile-instr-generate -fcoverage-mapping -DNDEBUG \
			     -mllvm -runtime-counter-relocation -Wno-unused -Wno-missing-braces
$(OUT)/coverage/%: %.c $(TABLE)
	$(call link,$(SHIM_CFLAGS) -DSHIM_COUNT_VISITS)

READERS := $(wildcard $(TOP)/tools/cli/base/*.[ch] $(TOP)/tools/cli/formats/*.[ch]) read_back.h
READER_CFLAGS := -I$(TOP)/tools/cli -I$(TOP)/tools/lib -I$(TOP)/module/uapi \
		 -DSAMPLE='"$(TOP)/selftests/data/version-1.oahash"'

$(OUT)/keyfiles $(OUT)/savefiles: $(OUT)/%: %.c $(READERS)
	$(call link,$(READER_CFLAGS))

$(OUT)/fuzz_%: CC := clang-14
$(OUT)/fuzz_%: fuzz_%.c $(READERS)
	$(call link,$(READER_CFLAGS) -fsanitize=fuzzer)

.PHONY: all list fuzzers coverage
