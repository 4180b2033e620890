# SPDX-License-Identifier: GPL-2.0
# Tests that need no module, under ASan and UBSan. The top Makefile sets BUILD and KSELFTEST.
TOP := $(abspath ../..)
OUT := $(BUILD)/userspace
CFLAGS := -O2 -g -Wall -Werror -D_GNU_SOURCE= -I$(KSELFTEST)
SANITIZE := -fsanitize=address,undefined -fno-sanitize-recover=all

all: $(OUT)/model $(OUT)/table

include shim.mk

TABLE_INPUTS := fake_kernel.c fake_kernel.h tiny.h $(TABLE_SOURCES) $(TABLE_HEADERS) $(SHIM_STUBS)
%/model: CFLAGS += -include tiny.h

define link_table_test
	@mkdir -p $(@D)
	@echo "  CC      $(@F)"
	@$(CC) $(CFLAGS) $(SHIM_CFLAGS) -DSHIM_COUNT_VISITS $(1) -o $@ $(filter %.c,$^) -lsodium
endef

$(OUT)/model $(OUT)/table: $(OUT)/%: %.c $(TABLE_INPUTS)
	$(call link_table_test,$(SANITIZE))
