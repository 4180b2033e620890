# SPDX-License-Identifier: GPL-2.0
# The iptables plug-ins. Included by the top Makefile, after tools.mk.

xtables: build/xtables/libxt_oahash.so build/xtables/libxt_OAHASH.so
build/xtables/%.o: TOOL_CFLAGS += -Itools/cli

# iptables looks for a file named after the match or the target. Their sources have other
# names, so that a file system which ignores case can hold both.
build/xtables/libxt_oahash.so: build/xtables/match.o
build/xtables/libxt_OAHASH.so: build/xtables/target.o build/cli/base/lifetime.o
build/xtables/libxt_%.so: build/xtables/rule.o build/lib/name.o
	$(call step,LD) $(CC) $(CFLAGS) $(LDFLAGS) -shared -o $@ $^ -lxtables

.SECONDARY: build/xtables/rule.o
-include $(wildcard build/xtables/*.d)

.PHONY: xtables
