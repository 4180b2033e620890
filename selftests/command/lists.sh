#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Published lists: their types, columns and warnings, and replace.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

test_networks()
{
	oahash create $t --key net
	lines '; drop list' '203.0.113.0/24 ; A1' '203.0.113.64/26 ; A2' 192.0.2.9 2001:db8:7::/48 >list
	quiet 0 '' oahash add $t --file list
	gives 0 4 oahash count $t
	gives 1 "$(lines 203.0.113.64/26 203.0.113.0/24 192.0.2.9 2001:db8:7::/48 203.0.113.0/24)" \
		oahash lookup $t 203.0.113.70 203.0.113.1 192.0.2.9 192.0.2.8 2001:db8:7::1 203.0.113.0/25
	gives 1 '' oahash remove $t 203.0.113.70
	gives 0 '' oahash remove $t 203.0.113.64/26
	gives 0 203.0.113.0/24 oahash lookup $t 203.0.113.70
	oahash add $t ::/0
	gives 1 ::/0 oahash lookup $t 10.0.0.1 2001:db8::1
}

test_host_bits_and_ranges()
{
	oahash create $t --key net --value str:4
	gives 0 "10.1.0.0/16${tab}a" oahash add $t 10.1.2.3/16=a --print
	said 'host bits'
	quiet 0 "$(lines "10.0.0.1${tab}b" "10.0.0.2/31${tab}b")" oahash add $t 10.0.0.1-10.0.0.3=b --print
	oahash create ${t}2 --key net
	lines 10.0.0.1-10.0.0.3 10.0.0.2/31 | quiet 0 10.0.0.1-10.0.0.3 oahash uniq ${t}2
}

test_domains()
{
	oahash create $t --key domain
	lines '# ads' 'pixel.example.com. # why' 'Stats.Example.ORG ' '127.0.0.1 localhost' \
		'0.0.0.0 xn--bcher-kva.example' | quiet 0 '' oahash add $t --file -
	gives 0 3 oahash count $t
	set -- PIXEL.example.com stats.example.org. "$(printf 'B\303\274cher.example')"
	gives 0 "$(lines "$@")" oahash lookup $t "$@"
	lines localhost example.com | gives 0 '' oahash lookup $t --file -
	said '0 found, 2 absent'
}

test_columns()
{
	oahash create $t --key ip
	oahash create ${t}2 --key ip --value int
	lines '# feed' '"seen","addr","port"' '"May 1, 2026","203.0.113.1","22"' >feed
	refuses 'a key is in column 2' oahash add $t --file feed
	quiet 0 203.0.113.1 oahash add $t --file feed --delimiter , --field addr --print
	refuses '--value-field' oahash add ${t}2 --file feed --delimiter , --field addr
	oahash add ${t}2 --file feed --delimiter , --field addr --value-field port
	echo '::1;80' | oahash put ${t}2 --file - --delimiter ';'
	gives 0 "$(lines "203.0.113.1${tab}22" "::1${tab}80")" sorted_dump ${t}2
	printf 'a b\t203.0.113.1\n' | gives 0 203.0.113.1 oahash lookup $t --file - --delimiter tab --field 2
	refuses 'one ASCII character' oahash add $t --file feed --delimiter ',,'
	refuses 'from 1 to' oahash add $t --file feed --field 0
	refuses 'is a set' oahash add $t --file feed --value-field 2
	refuses 'needs --file' oahash add $t ::1 --field 1
}

test_uniq_passes_whole_records()
{
	oahash create $t --key str:8
	printf 'id,note\na,"two\nlines"\r\na,again\nb,\n' >input
	quiet 0 "$(printf 'a,"two\nlines"\r\nb,')" oahash uniq $t --delimiter , --field id <input
	oahash create ${t}2 --key digest
	printf '1%%\r99%%\nwait\rok\n\377\n# x\n' >input
	oahash uniq ${t}2 <input >passed 2>err
	cmp input passed
	test ! -s err
	gives 0 4 oahash count ${t}2
}

test_zero()
{
	oahash create $t --key str:8
	printf 'a\nb\0c\0a\nb\0' >input
	oahash uniq $t --zero <input >passed
	printf 'a\nb\0c\0' | cmp - passed
	oahash remove $t c
	oahash dump $t --zero >dumped
	printf 'a\nb\0' | cmp - dumped
	oahash lookup $t --zero --file dumped >found
	cmp dumped found
	on_terminal oahash dump $t --zero | grep -aF "\$'a\\nb'"
	printf 'x\0y\n' | oahash uniq $t 2>err | wc -c | grep -x 4
	said --zero
}

test_warnings_and_bad_lines_are_reported_once()
{
	oahash create $t --key str:16
	lines '# owners' '' 'AS1 # first' '"AS2"' >list
	oahash add $t --file list 2>warnings
	gives 0 1 grep -c -e --list warnings
	gives 0 4 oahash count $t
	quiet 0 '' oahash put $t --file list --literal
	quiet 0 "$(lines AS1 AS2)" oahash add $t --file list --list --print

	oahash create ${t}2 --key ip
	lines 10.0.0.1 310.0.0.2 10.0.0.3:80 10.0.0.4 >list
	gives 0 '' oahash add ${t}2 --file list --skip-invalid
	said list:2: list:3: '2 bad lines were skipped'
	[ "$(wc -l <err)" = 3 ]
	gives 0 2 oahash count ${t}2
}

test_replace()
{
	oahash create $t --key net --ttl 1h --max-keys 3 --size-hint 2 --mode 0640 --owner 78
	oahash add $t 10.0.0.0/8
	oahash stat $t | grep -E '^(owner|mode|max_keys|size_hint|ttl) ' >settings
	lines 192.0.2.0/24 ::1 ::1 | gives 0 '' oahash replace $t --file -
	said '1 key before, 2 now'
	gives 0 "$(lines 192.0.2.0/24 ::1)" sorted_dump $t
	oahash stat $t | grep -cxFf settings | grep -x 5
	gives 0 $t sh -c "oahash list --names | grep ^$t"
}

test_replace_is_all_or_nothing()
{
	oahash create $t --max-keys 5000
	oahash add $t -1
	{ seq 4500; echo oops; } | refuses 'nothing was changed' oahash replace $t --file -
	seq 5001 | refuses 'nothing was changed' oahash replace $t --file -
	refuses 'No such file' oahash replace $t --file missing
	refuses 'needs --file' oahash replace $t
	refuses --allow-empty oahash replace $t --file /dev/null
	lines '# nothing' oops | refuses --allow-empty oahash replace $t --file - --skip-invalid
	oahash alter $t --when-full evict
	seq 5001 | refuses evicted oahash replace $t --file -
	gives 0 -1 oahash dump $t
	gives 0 '' oahash replace $t --file /dev/null --allow-empty
	gives 0 0 oahash count $t
}

test_replace_is_unseen_until_it_is_whole_and_keeps_an_alter()
{
	oahash create $t
	oahash add $t -1
	mkfifo slow
	oahash replace $t --file slow &
	exec 7>slow
	seq 30000 >&7
	gives 0 -1 oahash dump $t
	oahash alter $t --max-keys 40000
	exec 7>&-
	wait $!
	gives 0 30000 oahash count $t
	gives 0 40000 stat_of $t max_keys
}

run_tests
