#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# Conditions, time left, and the settings of a live table.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

test_conditions()
{
	oahash create $t --key str:8 --value str:8 --ttl 1h
	gives 1 '' oahash put $t job=ann --if-value ann
	gives 0 0 oahash count $t
	oahash add $t job=ann other=bob
	gives 1 '' oahash put $t job=bob --if-value bob
	gives 1 '' oahash remove $t job --if-value bob
	gives 0 '' oahash put $t job=ann --if-value ann --ttl forever
	gives 0 "job${tab}ann${tab}forever" oahash lookup $t job --with-ttl
	lines job other | gives 0 "job${tab}ann" oahash remove $t --file - --if-value ann --print
	said '1 removed, 1 absent or with another value'
	refuses 'too long' oahash remove $t other --if-value 123456789
	oahash create ${t}2
	refuses 'is a set' oahash remove ${t}2 1 --if-value 1
}

test_compare_and_swap_loses_no_update()
{
	oahash create $t --value int
	oahash add $t 1=0
	for _ in 1 2 3; do
		for _ in 1 2 3 4 5 6; do
			until old=$(oahash lookup $t 1 | cut -f 2) &&
				oahash put $t 1=$((old + 1)) --if-value "$old"; do :; done
		done &
	done
	wait
	gives 0 "1${tab}18" oahash dump $t
}

test_the_library_and_a_race_for_a_lease()
{
	wrappers
}

# left_within LEAST MOST COMMAND...: the last column of its one line.
left_within()
{
	local left

	left=$(shift 2; "$@" | awk '{ print $NF }')
	if [ "$left" -le "$1" ] || [ "$left" -gt "$2" ]; then
		fail "$*: $left"
	fi
}

test_time_left()
{
	oahash create $t --value int --ttl 1h
	left_within 3000000 3600000 oahash add $t 1=5 --with-ttl
	left_within 3000000 3600000 oahash add $t 1=6 --with-ttl --ttl 1m
	left_within 300000 600000 oahash incr $t 2 --with-ttl --ttl 10m
	gives 0 "1${tab}forever" oahash incr $t 3 --with-ttl --ttl forever
	oahash dump $t --with-ttl >dumped

	oahash create ${t}2 --value int --ttl 1s
	refuses 'bad value' oahash add ${t}2 --file dumped
	echo "4${tab}0" | cat dumped - | quiet 0 '' oahash add ${t}2 --file - --with-ttl --ttl 1d
	left_within 3000000 3600000 oahash lookup ${t}2 1 --with-ttl
	left_within 300000 600000 oahash lookup ${t}2 2 --with-ttl
	left_within 80000000 86400000 oahash lookup ${t}2 4 --with-ttl
	gives 0 "3${tab}1${tab}forever" oahash lookup ${t}2 3 --with-ttl

	oahash create ${t}3
	gives 0 "7${tab}forever" oahash add ${t}3 7 --with-ttl
	gives 0 "7${tab}forever" oahash dump ${t}3 --with-ttl
}

test_if_missing()
{
	set -- --key ip --value int --max-keys 9 --size-hint 3 --ttl 1h --mode 0640 --group 77
	for _ in 1 2 3 4; do
		oahash create $t --if-missing "$@" || touch failed &
	done
	wait
	test ! -e failed
	oahash add $t ::1=1
	quiet 0 '' oahash create $t --if-missing "$@"
	gives 0 1 oahash count $t
	refuses --if-missing oahash create $t "$@"
	refuses 'its --when-full is refuse, not evict' oahash create $t --if-missing "$@" --when-full evict
	refuses 'its --owner is root, not 78' oahash create $t --if-missing "$@" --owner 78
	for change in key:ip:uuid value:int:uint max-keys:9:8 size-hint:3:4 ttl:1h:2h mode:0640:0600 group:77:76; do
		option=--${change%%:*} new=${change##*:} old=${change#*:}
		# shellcheck disable=SC2046
		refuses "its $option is ${old%:*}, not $new" \
			oahash create $t --if-missing $(echo "$@" | sed "s/$option [^ ]*/$option $new/")
	done
	oahash create ${t}2 --owner 78
	refuses 'its owner is 78' oahash create ${t}2 --if-missing
	gives 0 '' oahash create ${t}2 --if-missing --owner 78
}

# inside OPTION ARGUMENT...: oahash as the user nobody, under unshare with that option. A mount
# namespace gives that user a device of its own, so that the machine's stays as it is. Under
# oahash-local anyone may open the device.
inside()
{
	local option="$1"

	shift
	mkdir -p dev
	unshare -m sh -ec "if ! oahash-local --advance 1ms 2>/dev/null; then
			mount -t tmpfs none dev
			mknod -m 666 dev/oahash c \$(tr : ' ' </sys/class/misc/oahash/dev)
			mount --bind dev/oahash /dev/oahash
		fi
		su -s /bin/sh nobody -c 'PATH=$PATH; unshare $option oahash $*'"
}

# With -U the caller and every owner read as 65534. With -r the caller reads as 0, and root does not.
test_owners_in_a_user_namespace()
{
	oahash create $t --mode 0666 --owner 78
	oahash create ${t}2 --mode 0666
	oahash create ${t}3 --owner 78
	oahash add $t 1
	oahash save ${t}2 saved
	for option in -U -r; do
		refuses 'outside this user namespace' inside $option create $t --mode 0666 --if-missing
		refuses 'outside this user namespace' inside $option create ${t}3 --if-missing
		refuses 'outside this user namespace' inside $option restore $t - <saved
		quiet 0 '' inside $option create ${t}2 --mode 0666 --if-missing
		quiet 0 '' inside $option restore ${t}2 - <saved
	done
	gives 0 1 oahash dump $t
	inside -r save $t - | oahash restore ${t}4 -
	gives 0 root:root stat_of ${t}4 owner
}

test_if_missing_loses_a_race_gracefully()
{
	# Between its OPEN and its CREATE.
	hook="[ \$((\$4 % 65536)) != $((0xe901)) ] || oahash create"
	quiet 0 '' intercept ioctl "$hook $t" oahash create $t --if-missing
	refuses 'its owner is 78' intercept ioctl "$hook ${t}2 --owner 78" oahash create ${t}2 --if-missing
}

test_alter()
{
	oahash create $t --max-keys 2 --ttl 1h
	oahash add $t 1 2 --ttl forever
	refuses 'oahash alter' oahash add $t 3
	quiet 0 '' oahash alter $t --max-keys 3 --ttl 10m --size-hint 3 --mode 0640 --owner 78 --group 77
	left_within 300000 600000 oahash add $t 3 --with-ttl
	gives 0 "1${tab}forever" oahash lookup $t 1 --with-ttl
	oahash list | grep "^$t .* 10m  *0640 78:77"
	refuses 'holds 3 keys' oahash alter $t --max-keys 2 --mode 0600
	gives 0 0640 stat_of $t mode
	oahash alter $t --when-full evict
	refuses '--when-full refuse' oahash alter $t --max-keys none
	oahash alter $t --max-keys none --when-full refuse
	gives 0 '' stat_of $t max_keys
	refuses 'needs --max-keys' oahash alter $t --when-full evict
	refuses 'nothing to change' oahash alter $t
	refuses 'no such user' oahash alter $t --owner no-such-user
	refuses 'no such table' oahash alter ${t}2 --mode 0600
	oahash create ${t}2
	refuses 'created with --ttl' oahash alter ${t}2 --ttl 1s
}

test_rename()
{
	oahash create $t
	oahash create ${t}2
	oahash add $t 1
	refuses "${t}2: the table exists" oahash rename $t ${t}2
	refuses 'a b: not a table name' oahash rename $t 'a b'
	gives 0 '' oahash rename $t ${t}3
	gives 0 1 oahash dump ${t}3
	refuses "$t: no such table" oahash rename $t ${t}4
	gives 0 "$(lines ${t}2 ${t}3)" sh -c "oahash list --names | grep ^$t"
}

test_uniq_follows_an_endless_stream_if_the_table_evicts()
{
	refuses 'needs --max-keys' oahash create $t --when-full evict
	refuses 'neither' oahash create $t --when-full drop --max-keys 5
	oahash create $t --when-full evict --max-keys 100
	seq 5000 | oahash uniq $t | wc -l | grep -x 5000
	gives 0 100 oahash count $t
	gives 0 4900 stat_of $t evictions
}

test_counters_and_usage()
{
	oahash create $t --max-keys 4 --ttl 1h
	oahash add $t 9 --ttl 1ms
	sleep 0.1
	oahash add $t 1 2 3 4
	gives 2 '' oahash add $t 5
	gives 1 "$(lines 1 2)" oahash lookup $t 1 2 7
	oahash remove $t 1
	oahash stat $t --json | tr -d ' \n' >json
	grep '"when_full":"refuse",.*"full":0.750,' json
	grep '"lookups":3,"hits":2,"adds":5,"removes":1,"refusals":1,"evictions":0,"expiries":1,' json
	tables=$(oahash usage | sed -n 's/^tables *//p')
	oahash create ${t}2
	oahash usage --json | grep "\"tables\": $((tables + 1)),"
}

test_metrics()
{
	oahash create $t --max-keys 9
	oahash create ${t}2 --value int
	lines 1 1 1 2 | oahash uniq $t
	oahash put ${t}2 1=1 2=2
	oahash incr ${t}2 1
	oahash metrics >all
	for line in "keys{table=\"$t\"} 2" "max_keys{table=\"$t\"} 9" "repeats_total{table=\"$t\"} 2" \
		"puts_total{table=\"${t}2\"} 2" "increments_total{table=\"${t}2\"} 1" \
		"attachments{table=\"$t\"} 0" "bytes{table=\"$t\"} $(stat_of $t bytes)"; do
		grep -xF "oahash_table_$line" all
	done
	grep -xF "oahash_user_max_tables{uid=\"0\"} $(oahash usage | sed -n 's/^max_tables *//p')" all
	gives 1 '' grep "max_keys{table=\"${t}2" all
	oahash metrics $t $t | grep -c '^oahash_table_keys' | grep -x 1
	refuses 'no such table' oahash metrics ${t}3
	gives 0 2 stat_of $t repeats
}

test_mappable()
{
	oahash create $t --mappable
	oahash create ${t}2
	gives 0 true stat_of $t mappable
	gives 0 '' stat_of ${t}2 mappable
	echo 1 | oahash replace $t --file -
	oahash save $t saved
	oahash restore $t saved
	oahash restore ${t}3 "$here/data/mappable.oahash"
	gives 0 7 oahash dump ${t}3
	oahash restore ${t}3 saved
	oahash swap $t ${t}3
	gives 0 true stat_of $t mappable
	gives 0 1 oahash dump $t
	refuses 'only one of them was created with --mappable' oahash swap $t ${t}2
	refuses 'only one of them was created with --mappable' oahash restore ${t}2 saved
	refuses 'its --mappable is on, not off' oahash create $t --if-missing
	refuses 'cannot be mapped' oahash create ${t}4 --mappable --hash mod
}

test_swap_says_what_it_changed()
{
	oahash create $t --ttl forever
	oahash create ${t}2 --ttl 1h --max-keys 5 --when-full evict
	oahash create ${t}3 --ttl forever
	quiet 0 '' oahash swap $t ${t}3
	gives 0 '' oahash swap $t ${t}2
	said "$t: --ttl went with the keys, and is now 1h, not forever" \
		"${t}2: --max-keys went with the keys, and is now none, not 5"
	gives 0 evict stat_of $t when_full
}

run_tests
