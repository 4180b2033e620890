#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Feeds in the shapes that are published, and the advice that leads to each.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

# leads_to 'KEY...' LINE...: adds whatever options the errors advise until these lines load,
# which they must then do with no warning, and to just those keys.
leads_to()
{
	local keys="$1" options='' advice

	shift
	lines "$@" >feed
	oahash clear $t
	until eval "oahash add $t --file feed $options" 2>err; do
		advice=$(sed -n 's/.* use \(--.*\) (nothing was changed)$/\1/p' err)
		[ "$advice" ] || fail "no advice after '$options'" "$(cat err)"
		options="$options $advice"
	done
	[ "$options" ] || fail "needed no option: $*"
	[ ! -s err ] || fail "$options" "$(cat err)"
	gives 0 "$(echo "$keys" | tr ' ' '\n')" sorted_dump $t
}

# is_named CAUSE LINE...: the error gives the cause, and advises no option.
is_named()
{
	local cause="$1"

	shift
	lines "$@" >feed
	refuses "$cause" oahash add $t --file feed
	! sed 's/--field A,B//' err | grep -e ' --[a-z]' || fail 'an option is advised'
}

test_the_advice_leads_to_the_whole_list()
{
	local both='10.1.0.0/24 10.2.0.0/25'

	oahash create $t --key net
	leads_to "$both" '# from, to' "10.1.0.0${tab}10.1.0.255${tab}24" "10.2.0.0${tab}10.2.0.127${tab}25"
	leads_to "$both" '10.1.0.0 255.255.255.0' '10.2.0.0 255.255.255.128'
	leads_to "$both" '10.1.0.0 - 10.1.0.255 lab' '10.2.0.0 - 10.2.0.127 guests, old'
	leads_to "$both" '10.1.0.0,24,lab' '10.2.0.0,25,guests'
	leads_to "$both" 'Export' 'Owner;First;Last' '"A; B";10.1.0.0;10.1.0.255' 'C;10.2.0.0;10.2.0.127'
	leads_to "$both" 'From;To;Note' '10.1.0.0;10.1.0.255;a' '10.2.0.0;10.2.0.127;b'
	leads_to "$both" 'The lab:10.1.0.0-10.1.0.255' 'Guests, old:10.2.0.0-10.2.0.127'
	leads_to "$both" 'create s hash:net family inet' 'add s 10.1.0.0/24' 'add s 10.2.0.0/25'
	leads_to "$both" "lab${tab}10.1.0.0/24" "old guests${tab}10.2.0.0/25"
	leads_to "$both" '{"net":"10.1.0.0/24","n":1}' '{"net":"10.2.0.0/25"}' '{"total":2}'
	leads_to '10.1.0.0/24 ::1' '{' '"old": [{"v4": "10.1.0.0/24"}],' '"new": [{"v6": "::1"}]' '}'
	leads_to '10.1.0.7 10.2.0.0' "10.1.0.7${tab}9" "10.2.0.0${tab}16"
	oahash destroy $t
	oahash create $t --key str:8
	leads_to 'AS1 AS2' '# numbers of our customers' 'AS1  # the first' AS2
}

test_what_no_option_reads_is_named()
{
	oahash create $t --key net
	is_named 'several keys' '10.0.0.1, 10.0.0.2,' '10.0.0.3, 10.1.0.0/16'
	sed -n 's/.*, as \(.*\) does.*/\1/p' err >splitter
	sh splitter <feed | oahash add $t --file -
	gives 0 4 oahash count $t
	is_named 'no choice' '10.0.0.1,' '10.0.0.3,10.0.0.2'
	is_named 'no choice' 'deny 10.0.0.0/8' 'allow 10.1.0.0/16'
	is_named ipset 'create s hash:net' 'add s 10.0.0.0/8' 'add s 10.1.0.0/16 nomatch'
	is_named 'several keys' '10.0.0.3 10.0.0.2 10.0.0.1'
	is_named 'leading zero' '010.001.000.000 - 010.001.000.255 , 100 , lab'
	is_named 'leading zero' 'From To' '010.1.0.0 10.1.0.255'
	is_named 'mask' '10.1.0.0 0.0.0.255'
	is_named 'prefix lengths' '{"ip":"10.1.0.0","masklen":16}'
	is_named P2P 'Lab: old:10.1.0.0-10.1.0.255' 'New:10.2.0.0-10.2.0.255'
	is_named 'or a range' '10.0.0.1 203.0.113.9'
	is_named 'would stop at line 2' 10.1.0.0,10.1.0.255 10.2.0.9,10.2.0.1
	is_named nftables 'table ip t {' '	set s {' '		elements = { 10.0.0.1 }'
	is_named registry '2.3|here|1|1|19830705|20260102|+0100' 'here|XX|ipv4|10.0.0.0|768|20260102|assigned'
	is_named Tor 'ExitNode AB12' 'Published 2026-02-03' 'ExitAddress 10.0.0.1 2026-02-03'
	oahash destroy $t
	oahash create $t --key ip
	is_named 'the type net' 10.0.0.0,10.0.0.255
	oahash destroy $t
	oahash create $t --key domain
	is_named cosmetic 'a.example,b.example##.ad'
	is_named RPZ 'a.example CNAME .' 'b.example CNAME rpz-passthru.'
	is_named 'no choice' DOMAIN-SUFFIX,a.example
	is_named dnsmasq 'local=/a.example/'
	is_named Unbound 'local-zone: "a.example" transparent'
}

test_advice_comes_after_many_comments_and_from_a_stream_that_stays_open()
{
	oahash create $t --key net
	{ seq 9000 | sed 's/^/# note /'; lines Networks 10.1.0.0/16; } >feed
	refuses 'use --skip 9001' oahash add $t --file feed
	mkfifo slow
	exec 7<>slow
	echo '10.1.0.0 10.1.0.255' >&7
	refuses 'use --field 1,2' oahash add $t --file slow
}

test_a_download_that_broke_off_is_not_swapped_in()
{
	oahash create $t --key net
	oahash add $t 10.0.0.0/8
	printf '10.1.0.0/16\n203.0.113.0/2' | refuses 'cut off' oahash replace $t --file -
	printf '{"net": [\n"10.1.0.0/16",' | refuses 'cut off' oahash replace $t --file - --json-field net
	gives 0 10.0.0.0/8 oahash dump $t
}

test_options_that_do_not_go_together()
{
	oahash create $t --key net --value int
	oahash create ${t}2 --key ip
	refuses 'is a map' oahash add $t --file - --json-field k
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
