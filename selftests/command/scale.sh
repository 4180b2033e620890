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

test_lists_are_read_in_constant_memory()
{
	oahash create $t --key net --value str:8
	awk 'BEGIN { for (i = 0; i < 200000; i++)
		printf "%d.%d.%d.0/24,\"a\"\"b\"\nbad\n", i / 65536, i / 256 % 256, i % 256 }' >feed
	for command in add replace; do
		sh -c "ulimit -d 2048; oahash $command $t --file feed --delimiter , --skip-invalid"
		gives 0 200000 oahash count $t
	done
}

# LONGEST_MATCH is a directory with the files that data/longest_match.py writes.
test_longest_match_agrees_with_python()
{
	oahash create $t --key net
	quiet 0 '' oahash add $t --file "${LONGEST_MATCH:?}/networks"
	gives 0 100000 oahash count $t
	oahash lookup $t --file "$LONGEST_MATCH/addresses" | cmp - "$LONGEST_MATCH/matches"
}

# Fills a new table as the user until the limit refuses more, and saves it.
fill_the_limit()
{
	su nobody -c "oahash create $t"
	seq 1000000 | refuses max_user_bytes oahash add $t --file -
	count=$(oahash count $t)
	oahash save $t saved
	su nobody -c 'oahash usage' | sed -n 's/^bytes *//p' >held
	chmod -R a+rX .
	oahash destroy $t
}

# The last rounds leave a page more than the table held, as if others had taken the rest.
test_what_fitted_the_limit_comes_back()
{
	limit=/sys/module/oahash/parameters/max_user_bytes
	trap 'echo $old >$limit; chmod 600 /dev/oahash' EXIT
	old=$(cat $limit)
	echo $((3800 * 1024)) >$limit
	chmod 666 /dev/oahash
	fill_the_limit
	for bytes in $((3800 * 1024)) $((3800 * 1024)) $(($(cat held) + 4096)); do
		echo "$bytes" >$limit
		for restore in "oahash restore $t saved" "cat saved | oahash restore $t -"; do
			su nobody -c "$restore"
			gives 0 "$count" oahash count $t
			gives 0 '' stat_of $t size_hint
			oahash destroy $t
		done
	done

	# Root's restore counts against the owner, also when root has no room left.
	oahash create ${t}2 --size-hint 10000
	oahash restore $t saved
	[ "$(su nobody -c 'oahash usage' | sed -n 's/^bytes *//p')" -gt $((count * 10)) ]
}

run_tests
