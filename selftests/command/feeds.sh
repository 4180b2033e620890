#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Feeds: how they are read, and how a bad one is kept out.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

test_a_download_that_broke_off_is_not_swapped_in()
{
	oahash create $t --key net
	oahash add $t 10.0.0.0/8
	printf '10.1.0.0/16\n203.0.113.0/2' | refuses 'cut off' oahash replace $t --file -
	printf '{"net": [\n"10.1.0.0/16",' | refuses 'cut off' oahash replace $t --file - --json-field net
	gives 0 10.0.0.0/8 oahash dump $t
}

test_gzip()
{
	oahash create $t
	seq 20000 | gzip >whole.gz
	head -c 30000 whole.gz >cut.gz
	oahash add $t -1
	for verb in add replace uniq; do
		refuses 'cut off' oahash $verb $t --file cut.gz
		head -c 30000 whole.gz | refuses 'cut off' oahash $verb $t --file -
	done
	gives 0 -1 oahash dump $t
	seq 5 | gzip | gives 0 "$(seq 5)" oahash uniq $t
	oahash replace $t --file whole.gz
	gives 0 20000 oahash count $t

	# Text is read twice, and a full table makes the command look for the line.
	oahash create ${t}2 --key str:8
	oahash add ${t}2 --file whole.gz
	gives 0 20000 oahash count ${t}2
	oahash create ${t}3 --max-keys 9999
	refuses "whole.gz:10000: '10000'" oahash add ${t}3 --file whole.gz
}

test_several_files_load_as_one()
{
	oahash create $t --max-keys 6
	printf 'id\n1\n2' >a
	printf '\357\273\277id\r\n2\r\n3\r\n' | gzip >b
	lines id 4 oops >bad
	refuses bad:3: oahash add $t --skip 1 --file a --file bad
	lines id 5 | refuses bad:3: oahash add $t --skip 1 --file - --file bad
	refuses missing oahash add $t --skip 1 --file a --file missing
	gives 0 0 oahash count $t
	lines id 4 | gives 0 "$(seq 4)" oahash add $t --skip 1 --file a --file b --file - --print
	lines id 5 6 7 >c
	refuses "c:4: '7'" oahash add $t --skip 1 --file a --file c --file b

	: >failed
	refuses 'failed: the input has no entry' oahash replace $t --skip 1 --file a --file failed
	gives 0 6 oahash count $t
	oahash replace $t --skip 1 --file a --file failed --file b --allow-empty
	gives 0 "$(seq 3)" sorted_dump $t
}

test_match()
{
	oahash create $t --key ip
	lines 'from ::1 failed' 'from ::2 ok' 'from 0::1 failed' 'from ::3 failed' >log
	gives 0 "$(sed -n '1p;4p' log)" oahash uniq $t --match 'from (.*) failed' --file log
	said '1 line did not match'
	refuses 'no line gives a key' oahash replace $t --file log --match 'to (.*)'
	gives 0 '' oahash add $t --file log --match 'to (.*)'
	said '4 lines did not match'
	gives 0 2 oahash count $t
}

# The C library takes quadratic time for the first, and exponential memory for the second.
test_a_pattern_has_its_limits()
{
	oahash create $t --key digest
	seq 120000 | tr -d '\n' | sed y/0123456789/abbabaabba/ >long
	for pattern in '([ab]+) x' '([ab]*a[ab]{200})c'; do
		refuses 'long:1: --match takes over' oahash add $t --file long --match "$pattern"
		said 'nothing was changed'
	done
	refuses 'to compile' oahash add $t --file long --match '(((^|$)*)*){100}x'
}

test_a_plain_list_in_a_table_that_counts()
{
	oahash create $t --key net --value uint
	lines '; drop' '192.0.2.0/24 ; A1' >list
	quiet 0 '' oahash add $t --file list
	gives 0 1 oahash incr $t 192.0.2.0/24
	refuses 'no value' oahash put $t --file list
	echo '["::1"]' | oahash add $t --file - --json-path '/*'
	echo 'deny ::2;' | oahash add $t --file - --match ' (.*);'
	gives 0 "$(lines "192.0.2.0/24${tab}1" "::1${tab}0" "::2${tab}0")" sorted_dump $t
	oahash replace $t --file list
	gives 0 "192.0.2.0/24${tab}0" oahash dump $t
}

test_dry_run()
{
	oahash create $t --key net --max-keys 20000
	oahash add $t 10.0.0.0/8 ::1 ::2
	oahash stat $t >before
	lines 10.1.0.0/16 ::2 ::3 10.1.0.0/16 >list
	quiet 0 "$(lines "$t: 2 keys would come, 2 would go, and 1 would stay" '+ 10.1.0.0/16' '+ ::3' \
		'- ::1' '- 10.0.0.0/8')" oahash replace $t --file list --dry-run
	for verb in add put uniq; do
		quiet 0 "$(lines "$t: 2 keys would come, 0 would go, and 3 would stay" '+ 10.1.0.0/16' \
			'+ ::3')" oahash $verb $t --file list --dry-run
	done
	quiet 0 "$(lines "$t: 0 keys would come, 1 would go, and 2 would stay" '- ::2')" \
		oahash remove $t ::2 ::2 10.1.0.0/16 --dry-run

	{ seq 9999; seq 9999; seq 9999; } | sed 's/^/1::/' >long
	gives 0 "$(echo "$t: 9999 keys would come, 0 would go, and 3 would stay"; seq 5 | sed 's/^/+ 1::/')" \
		oahash add $t --file long --dry-run
	oahash stat $t | diff before -

	# It fails where the change would.
	oahash alter $t --max-keys 4
	for change in "add $t --file list" "replace $t --file long" "replace $t --file /dev/null" \
		"replace $t --file list --min-prefix 17"; do
		# shellcheck disable=SC2086
		oahash $change --dry-run >/dev/null 2>err || echo $?
	done | xargs | grep -x '2 2 2 2'

	oahash create ${t}2 --key domain
	gives 0 "$(lines "${t}2: 2 keys would come, 0 would go, and 0 would stay" '+ a.example' \
		'+ *.a.example')" oahash add ${t}2 .a.example --dry-run
}

test_a_feed_that_has_collapsed_or_is_too_wide()
{
	oahash create $t --key net
	seq 200 | sed 's/^/10.0.0./' >list
	oahash replace $t --file list --max-shrink 0
	head -n 99 list | refuses '200 keys would become 99' oahash replace $t --file - --max-shrink 50
	refuses 'become 0' oahash replace $t --file /dev/null --allow-empty --max-shrink 99%
	for wide in 0.0.0.0/0 10.0.0.0/7 ::ffff:0:0/96 2000::/3 1.0.0.0-223.255.255.255; do
		lines 10.0.0.1 10.0.0.2 $wide | refuses "input:3: '$wide': a /" \
			oahash replace $t --file - --min-prefix 8 --skip-invalid
	done
	echo 2001::/16 | refuses 'than the /32' oahash replace $t --file - --min-prefix 8,32
	gives 0 200 oahash count $t
	{ head -n 98 list; lines 11.0.0.0/8 2001::/32; } |
		oahash replace $t --file - --max-shrink 50 --min-prefix 8,32
	gives 0 100 oahash count $t

	refuses 'every address' oahash add $t 192.0.2.7/0
	refuses 'every address' oahash put $t 2001:db8::1/0 --literal
	quiet 0 '' oahash add $t 0.0.0.0/0
}

test_remove_names_what_still_covers_a_key()
{
	oahash create $t --key net
	oahash add $t 10.0.0.0/8 10.1.0.0/16 10.1.2.3 192.0.2.1
	gives 1 '' oahash remove $t 10.1.9.9
	said '10.1.9.9 still matches the entry 10.1.0.0/16'
	lines 10.1.2.3 10.1.0.0/16 >list
	gives 0 '' oahash remove $t --file list
	said '10.1.2.3 still matches the entry 10.0.0.0/8'
	quiet 1 '' oahash remove $t 192.0.2.1 192.0.2.2
	oahash create ${t}2 --key domain
	oahash add ${t}2 .example.com
	echo a.example.com >list
	gives 0 '' oahash remove ${t}2 --file list
	said 'a.example.com still matches the entry *.example.com'
}

test_quiet_keeps_only_errors()
{
	oahash create $t --key net --quiet
	lines 10.1.2.3/8 oops | quiet 0 '' oahash replace $t --file - --skip-invalid --quiet
	quiet 0 10.0.0.0/8 oahash lookup $t 10.0.0.1/16 --quiet
	refuses oops oahash add $t oops --quiet
}

test_options_that_do_not_go_together()
{
	oahash create $t --key net --value int
	oahash create ${t}2 --key ip
	refuses 'is a map' oahash put $t --file - --json-field k
	refuses 'is a map' oahash put $t --file - --match .
	refuses 'with --match' oahash add ${t}2 --file - --match . --json-path /a
	refuses 'with --json-path' oahash add ${t}2 --file - --json-field a --json-path /a
	refuses 'starts with /' oahash add ${t}2 --file - --json-path /a --json-path b
	refuses 'no lifetimes' oahash add ${t}2 --file - --match . --with-ttl
	refuses 'given twice' oahash add ${t}2 --file - --file -
	refuses 'with --dry-run' oahash remove $t ::1 --if-value 1 --dry-run
	refuses 'only a net table' oahash replace ${t}2 --file - --min-prefix 8
	refuses 'as in 8,16' oahash replace $t --file - --min-prefix 8,
	refuses 'percentage' oahash replace $t --file - --max-shrink 101
	refuses '--value-field' oahash add $t --file - --field 1,2
	refuses 'two different' oahash lookup $t --file - --field 1,1
	refuses 'two different' oahash lookup $t --file - --field 1,2,3
	refuses 'only a net table' oahash add ${t}2 --file - --field 1,2
	refuses 'with --json-field' oahash add ${t}2 --file - --json-field k --field 1
	refuses 'needs --file' oahash add ${t}2 ::1 --json-field k
	echo '10.0.0.0 10.0.0.3 7' | gives 0 "10.0.0.0/30${tab}7" oahash add $t --file - --field 1,2 --value-field 3 --print
}

test_uniq_passes_whole_lines_of_json()
{
	oahash create $t --key digest
	lines '{"at":1, "e":{"id":"a"}}' '{"at":2,"e":{"id":"\u0061"}}' '{"id":["a","b","c"]}' '{}' >log
	gives 0 "$(sed -n '1p;3p' log)" oahash uniq $t --json-field id --file log
	said '1 line without a key'
	printf '{"id":"%s"}\n' '\ud800' '\ud801' '\ud876\udc00' '\ud876\udc01' >ids
	cat ids ids | gives 0 "$(cat ids)" oahash uniq $t --json-field id
}

test_subdomains()
{
	oahash create $t --key domain --value int --ttl forever
	oahash add $t '*.example.com=1' '*.b.example.com=2' 'x.b.example.com=3'
	gives 1 "$(lines "*.example.com${tab}1" "*.b.example.com${tab}2" "x.b.example.com${tab}3")" \
		oahash lookup $t example.com b.example.com y.z.B.example.com x.b.example.com example.org
	gives 0 "*.example.com${tab}1${tab}forever" oahash lookup $t a.example.com --with-ttl
	gives 1 '' oahash remove $t a.example.com
	seq 1500 | sed 's/.*/n&.x.b.example.com/' | oahash lookup $t --file - | uniq -c >found
	grep -x " *1500 \*.b.example.com${tab}2" found

	oahash create ${t}2 --key domain
	lines '[Adblock Plus 2.0]' '! Title: ads' '||ads.example.com^' | quiet 0 '' oahash add ${t}2 --file -
	gives 1 "$(lines ads.example.com '*.ads.example.com')" \
		oahash lookup ${t}2 ads.example.com x.ads.example.com example.com
	oahash remove ${t}2 '||ads.example.com^'
	gives 0 0 oahash count ${t}2
}

test_the_longer_ban_wins()
{
	oahash create $t --key net --ttl 1s
	lines "10.0.0.1${tab}1h" "10.0.0.1${tab}1m" "10.0.0.2${tab}1m" "10.0.0.2${tab}59m58.5s" >bans
	refuses 'use --with-ttl (' oahash put $t --file bans
	quiet 0 '' oahash put $t --file bans --with-ttl --extend
	quiet 0 '' oahash put $t 10.0.0.2 --extend --ttl 2m
	oahash dump $t --with-ttl | awk '$2 > 3000000 && $2 <= 3600000' | wc -l | grep -x 2
	refuses --keep-ttl oahash put $t 10.0.0.1 --extend --keep-ttl
}

run_tests
