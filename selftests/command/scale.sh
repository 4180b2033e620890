#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The command on large inputs. INODES names a list of real inode numbers.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

# Each step is a process of its own.
load_and_halve()
{
	oahash create $t
	oahash add $t --file "$1"
	gives 0 "$(sed -n '$=' "$2")" oahash count $t
	sed -n 'p;n' "$2" | oahash remove $t --file -
	sed -n 'n;p' "$2" >rest
	oahash lookup $t --file "$2" | cmp - rest
	gives 0 "$(sed -n '$=' rest)" oahash count $t
}

test_real_inode_numbers()
{
	[ -s "${INODES:-}" ] || fail "INODES names no list"
	sort -u "$INODES" >distinct
	load_and_halve "$INODES" distinct
}

test_a_million_keys()
{
	seq 1000000 >keys
	load_and_halve keys keys
}

# 2 MiB of data leave no room for a million keys.
test_dump_save_and_uniq_run_in_constant_memory()
{
	oahash create $t
	seq 1000000 | sh -c "ulimit -d 2048; oahash uniq $t" >passed
	gives 0 1000000 sed -n '$=' passed
	sh -c "ulimit -d 2048; oahash dump $t >dumped && oahash save $t saved && oahash restore ${t}2 saved"
	oahash remove ${t}2 --file dumped
	gives 0 0 oahash count ${t}2
}

run_tests
