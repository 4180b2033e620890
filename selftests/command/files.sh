#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Keys from files and pipes, and uniq.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

test_duplicates_and_absent_keys_are_counted()
{
	oahash create $t
	printf '1\n2\n1\n' >keys
	gives 0 '' oahash add $t --file keys
	said '2 added, 1 already present'
	echo 3 >>keys
	gives 0 "$(printf '1\n2\n1')" oahash lookup $t --file keys
	said '3 found, 1 absent'
	gives 0 '' oahash remove $t --file - <keys
	said '2 removed, 2 absent'
	refuses 'No such file' oahash add $t --file missing
	refuses 'Is a directory' oahash add $t --file .
}

test_a_file_from_windows()
{
	oahash create $t
	printf '\377\376i\0d\0\r\0\n\0"\0000\0001\0000\0"\0\r\0\n\0+\0005\0' >keys
	refuses '--skip 1' oahash add $t --file keys
	gives 0 '' oahash add $t --file keys --skip 1
	gives 0 "$(printf '10\n5')" sorted_dump $t
}

test_a_bad_line_in_a_regular_file_changes_nothing()
{
	oahash create $t
	{ seq 20000; echo 1,234; echo 7; } >keys
	refuses "keys:20001: '1,234': a thousands separator" oahash add $t --file keys
	refuses 'nothing was changed' oahash add $t --file - <keys
	gives 0 0 oahash count $t
}

test_a_stream_stops_at_a_bad_line()
{
	oahash create $t
	{ seq 20000; echo oops; echo -1; } | refuses 'standard input:20001' oahash add $t --file -
	said '20000 keys were applied'
	gives 0 20000 oahash count $t
}

# survives 'CREATE OPTIONS' ENTRY...
survives()
{
	# shellcheck disable=SC2086
	oahash create $t $1 && oahash create ${t}2 $1
	shift
	oahash add $t -- "$@"
	sorted_dump $t >expected
	gives 0 $# sed -n '$=' expected
	oahash add ${t}2 --file expected
	gives 1 '' oahash add ${t}2 -- "$@"
	gives 0 "$(cat expected)" sorted_dump ${t}2
	oahash save $t saved
	oahash destroy $t
	oahash restore $t saved
	gives 0 "$(cat expected)" sorted_dump $t
	oahash remove $t --file expected
	gives 0 0 oahash count $t
	oahash destroy $t
	oahash destroy ${t}2
}

test_every_type_survives_dump_and_save()
{
	newline='a
b'
	survives '--key int --value uint' -9223372036854775808=18446744073709551615 0=0
	survives '--key uint --value int' 18446744073709551615=-1
	survives '--key uuid --value hex:2' 123E4567-E89B-12D3-A456-426614174000=00FF
	survives '--key ip --value str:9' 192.0.2.1='# a=b' "::=$tab$esc" "2001:db8::1=" "::1=$newline"
	survives '--key hex:3' 000000 c0ffee
	for key in str:16 digest; do
		survives "--key $key" "a${tab}b" a=b '# c' " d " '' "$newline" "$(printf 'e\r')" \
			"${esc}[m" '\n' "\$'\\n'" "$(printf '\357\273\277')" "$(printf '\377\376')" --x
		survives "--key $key --value str:8" "a${tab}b=c${tab}d" '#==' "$newline=$newline" '= '
	done
}

test_lookup_shows_the_text_of_a_digest()
{
	oahash create $t --key digest
	oahash add $t 'one text'
	gives 1 '' oahash lookup $t --literal "$(oahash dump $t)"
	printf 'another\none text\n' | gives 0 'one text' oahash lookup $t --file -
}

test_uniq_passes_lines_as_they_came()
{
	oahash create $t
	printf '010\n10\n0xA\n 7 # seven\r\n\n8' >lines
	gives 0 "$(printf '010\n 7 # seven\r\n8')" oahash uniq $t <lines
	gives 0 '' oahash uniq $t --file lines
	oahash create ${t}2 --max-keys 2
	seq 5 | gives 2 "$(seq 2)" oahash uniq ${t}2
	said 'full'
}

test_four_uniqs_print_each_line_once_between_them()
{
	oahash create $t --key digest
	for first in 1 2001 4001 6001; do
		seq $first $((first + 9999)) | sed 's/^/line number /' | oahash uniq $t &
	done | sort >printed
	seq 16000 | sed 's/^/line number /' | sort | cmp - printed
}

test_uniq_holds_no_line_back()
{
	oahash create $t --key digest
	mkfifo slow
	oahash uniq $t <slow >printed &
	exec 7>slow
	for line in a b; do
		printf 'a\n%s\n' $line >&7
		eventually grep -x $line printed
	done
	exec 7>&-
	wait $!
	gives 0 "$(printf 'a\nb')" cat printed
}

run_tests
