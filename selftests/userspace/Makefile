# SPDX-License-Identifier: GPL-2.0
# The command's readers and the library's text, under ASan and UBSan. selftests/run builds and runs them.
TOP := $(abspath ../..)
BUILD := $(TOP)/build
OUT := $(BUILD)/userspace
KSELFTEST := $(shell $(TOP)/tools/dev/guest/kernel source)/linux/tools/testing/selftests
CFLAGS := -O2 -g -Wall -Werror -D_GNU_SOURCE= -I$(KSELFTEST)
CHECKS := -fsanitize=address,undefined -fno-sanitize-recover=all

READER_TESTS := keyfiles lists columns jsonfiles gzips matches texts text_calls savefiles

all: $(addprefix $(OUT)/,$(READER_TESTS))
fuzzers: $(addprefix $(OUT)/,$(basename $(wildcard fuzz_*.c)))

define link
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CHECKS) $(1) -o $@ $(filter %.c %.o,$^) -lsodium
endef

# The command's readers and the library, compiled once for the tests and once for the fuzzers.
READERS := $(patsubst $(TOP)/tools/%.c,%.o,$(wildcard $(TOP)/tools/cli/base/*.c \
	   $(TOP)/tools/cli/input/*.c $(TOP)/tools/lib/text/*.c)) cli/save/savefile.o \
	   lib/groups.o lib/oahash.o
READER_HEADERS := $(wildcard $(TOP)/tools/cli/*/*.h $(TOP)/tools/lib/*.h $(TOP)/tools/lib/*/*.h \
			     $(TOP)/module/uapi/linux/*.h)
READER_CFLAGS := -I$(TOP)/tools/cli -I$(TOP)/tools/lib -I$(TOP)/module/uapi -DOAHASH_VERSION='""' \
		 -DDATA='"$(TOP)/selftests/data"'
READER_LIBS := -luuid -lidn2 -ljson-c -lz

$(OUT)/readers/%.o: $(TOP)/tools/%.c $(READER_HEADERS)
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(CHECKS) $(READER_CFLAGS) -c -o $@ $<

$(OUT)/fuzzed/%.o: $(TOP)/tools/%.c $(READER_HEADERS)
	@mkdir -p $(@D)
	clang $(CFLAGS) $(CHECKS) $(READER_CFLAGS) -fsanitize=fuzzer-no-link -c -o $@ $<

$(READER_TESTS:%=$(OUT)/%): $(OUT)/%: %.c read_back.h expect.h $(READERS:%=$(OUT)/readers/%)
	$(call link,$(READER_CFLAGS)) $(READER_LIBS)

$(OUT)/fuzz_%: CC := clang
$(OUT)/fuzz_%: fuzz_%.c read_back.h $(READERS:%=$(OUT)/fuzzed/%)
	$(call link,$(READER_CFLAGS) -fsanitize=fuzzer) $(READER_LIBS)

.SECONDARY: $(READERS:%=$(OUT)/fuzzed/%)
.PHONY: all fuzzers
