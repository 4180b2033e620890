#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# save and restore.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

settings()
{
	oahash stat "$1" | grep -E '^(owner|mode|key|value|hash|step|max_keys|size_hint|ttl|keys) '
}

test_settings_come_back()
{
	for options in '--key ip --value str:7 --ttl 90s --max-keys 9 --size-hint 5 --mode 0640 --group 77' \
		'--hash mod --slots 11 --step 4' '--ttl forever'; do
		# shellcheck disable=SC2086
		oahash create $t $options
		oahash save $t - | oahash restore ${t}2 -
		gives 0 "$(settings $t)" settings ${t}2
		oahash destroy $t
		oahash destroy ${t}2
	done
}

test_the_sample_of_version_1()
{
	oahash restore $t "$here/data/version-1.oahash"
	gives 0 "$(printf 'ever\t-2\nlate\t72623859790382856')" sorted_dump $t
}

test_restore_replaces_a_table_under_those_who_hold_it()
{
	oahash create $t
	seq 3000 | oahash add $t --file -
	oahash save $t saved
	oahash clear $t
	mkfifo lines
	oahash uniq $t <lines >printed &
	exec 7>lines
	echo -1 >&7
	eventually grep -x -e -1 printed
	oahash restore $t saved
	printf '%s\n' 5 -1 >&7
	exec 7>&-
	wait $!
	gives 0 "$(printf '%s\n' -1 -1)" cat printed
	gives 0 3001 oahash count $t
}

test_a_failed_restore_touches_nothing()
{
	oahash create $t
	seq 3000 | oahash add $t --file -
	oahash save $t saved
	oahash clear $t
	oahash add $t -1
	head -c $(($(wc -c <saved) - 1)) saved >short
	{ head -c 20000 saved; printf '\377\376'; tail -c +20003 saved; } >changed
	{ head -c 8 saved; printf '\2'; tail -c +10 saved; } >later
	seq 10 >text
	for table in $t ${t}2; do
		refuses truncated oahash restore "$table" short
		refuses damaged oahash restore "$table" changed
		refuses 'version 2 is later' oahash restore "$table" later
		refuses 'add --file' oahash restore "$table" text
		refuses 'No such file' oahash restore "$table" missing
	done
	refuses 'differs' oahash restore $t "$here/data/version-1.oahash"
	gives 0 -1 oahash dump $t
	refuses 'no such table' oahash count ${t}2
}

test_time_on_disk_counts()
{
	oahash create $t --ttl 1h
	oahash add $t 1
	oahash add $t 2 --ttl 2s
	oahash add $t 3 --ttl forever
	oahash save $t saved
	sleep 2.1
	oahash restore ${t}2 saved
	gives 0 "$(printf '1\n3')" sorted_dump ${t}2
}

test_a_failed_save_keeps_the_old_file()
{
	oahash create $t
	mkdir dir
	oahash save $t dir/saved
	cp dir/saved old
	seq 3000 | oahash add $t --file -
	refuses 'too large' sh -c "ulimit -f 4; oahash save $t dir/saved"
	refuses 'no such table' oahash save ${t}2 dir/saved
	cmp old dir/saved
	gives 0 saved ls -A dir
}

test_save_keeps_modes_and_links()
{
	oahash create $t
	oahash save $t saved
	gives 0 600 stat -c %a saved
	chmod 640 saved
	ln -s saved link
	oahash add $t 1
	oahash save $t link
	gives 0 640 stat -c %a saved
	oahash restore ${t}2 saved
	gives 0 1 oahash dump ${t}2
	rm saved
	refuses 'No such file' oahash save $t link
	test -L link
}

run_tests
