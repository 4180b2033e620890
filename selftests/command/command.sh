#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The command: its arguments, output and exit statuses.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

test_the_status_is_the_answer()
{
	gives 0 '' oahash create $t
	gives 0 '' oahash add $t -5 0 9223372036854775807
	gives 1 '' oahash add $t 7 -5
	gives 0 "$(printf '%s\n' -5 7)" oahash lookup $t -5 7
	gives 1 7 oahash lookup $t 8 7
	gives 1 '' oahash remove $t 0 8 7
	gives 0 '' oahash remove $t -- -5
	gives 0 1 oahash count $t
	gives 0 9223372036854775807 oahash dump $t
	gives 0 '' oahash clear $t
	gives 0 0 oahash count $t
	gives 0 '' oahash destroy $t
	refuses "oahash create $t" oahash count $t
}

test_a_bad_argument_changes_nothing()
{
	oahash create $t
	refuses "'x': not an integer" oahash add $t 1 x
	refuses "'': not an integer" oahash add $t ''
	refuses "'1#2': not an integer" oahash add $t '1#2'
	refuses 'needs -- before it' oahash add $t --help
	refuses 'no keys' oahash add $t
	refuses 'not both' oahash add $t 1 --file -
	refuses 'no option --json' oahash add $t 1 --json
	refuses 'no option --fil' oahash add $t --fil -
	refuses 'needs a value' oahash add $t --file
	refuses 'created with --ttl' oahash add $t 1 --ttl 1s
	refuses 'needs a map' oahash incr $t 1
	refuses 'hash mod' oahash slots $t
	refuses 'usage' oahash count $t extra
	gives 0 0 oahash count $t
}

test_bad_settings_name_their_cause()
{
	refuses 'not a table name' oahash create 'a b'
	refuses 'not a table name' oahash create ''
	refuses 'from 1 to 64' oahash create $t --key str:65
	refuses 'not one of int' oahash create $t --value net
	refuses 'not a lifetime' oahash create $t --ttl 10
	refuses '139 years' oahash create $t --ttl 18446744073709551615y
	refuses 'octal' oahash create $t --mode 0777
	refuses 'no such group' oahash create $t --group no-such-group
	refuses 'from 1 to' oahash create $t --max-keys 0
	refuses 'needs --hash mod' oahash create $t --slots 8
	refuses 'coprime' oahash create $t --hash mod --slots 8 --step 2
	for slots in 0 2147483649 18446744073709551615; do
		refuses 'from 2 to 16777216' oahash create $t --hash mod --slots $slots
	done
	oahash create $t
	refuses 'exists already' oahash create $t
}

test_a_full_table_says_how_far_it_got()
{
	oahash create $t --max-keys 1
	refuses "'2': $t: the table is full" oahash add $t 1 1 2
	said '2 keys were applied'
}

test_slots()
{
	oahash create $t --hash mod --slots 8 --step 3
	oahash add $t 7 -15
	gives 0 "$(printf '%s\n' '2 -15 2' '7 7 1')" oahash slots $t
	refuses 'create a larger one' oahash add $t 1 2 3 4 5 6
	oahash create ${t}2 --hash mod
	oahash stat ${t}2 | grep -x 'slots  *1000000'
}

test_maps()
{
	oahash create $t --key str:8 --value int
	gives 0 '' oahash add $t a=1 b=c=2
	gives 1 "a${tab}1" oahash add $t a=5 --print-present
	gives 1 "d${tab}4" oahash add $t a=5 d=4 --print
	oahash dump $t | refuses 'only keys' oahash incr $t --file -
	gives 0 '' oahash put $t a=5
	gives 0 "$(printf '%s\n' 6 1 7)" oahash incr $t a new a
	gives 0 -3 oahash incr $t a --by -10
	gives 0 "b=c${tab}2" oahash lookup $t b=c
	gives 0 "a${tab}-3" oahash remove $t a --print
	refuses 'KEY=VALUE' oahash add $t a
	refuses 'too long for str:8' oahash add $t 123456789=1
}

test_expiry()
{
	oahash create $t --ttl 1h30m
	oahash add $t 1 2
	oahash add $t 3 --ttl 1ms
	oahash put $t 1 --ttl 1ms
	oahash put $t 2 --ttl 1ms --keep-ttl
	sleep 0.1
	gives 0 2 oahash dump $t
	oahash stat $t --json | grep '"ttl_ms": 5400000,'
}

test_swap()
{
	oahash create $t --key ip
	oahash create ${t}2 --key ip
	oahash create ${t}3 --key uuid
	oahash add ${t}2 ::1
	gives 0 '' oahash swap $t ${t}2
	gives 0 ::1 oahash lookup $t 0:0::1
	refuses 'differ' oahash swap $t ${t}3
	refuses 'same table' oahash swap $t $t
}

test_list_and_stat()
{
	oahash create $t --hash mod --slots 10 --mode 640
	oahash add $t 1 11 21 5
	oahash list | grep -x "$t  *int  *-  *4  *[0-9]*  *-  *0640 root:.*"
	oahash list --json | grep "\"name\": \"$t\","
	oahash stat $t >out
	grep -x 'load  *0.400' out
	grep -x 'probes_mean  *1.750' out
	grep -x ' *1  *2 #\{40\}' out
	grep -x ' *3  *1 #\{20\}' out
	oahash stat $t --json | tr -d ' \n' | grep '"value":null,.*"keys":4,.*"probes":\[2,1,1,0,'
}

test_help()
{
	oahash --help | grep restore
	oahash add --help | grep Examples
	oahash --version | grep -x 'oahash [0-9]*\.[0-9]*\.[0-9]*'
	refuses Usage oahash
	refuses "did you mean 'lookup'" oahash lokup $t 1
	refuses '--help' oahash frobnicate
}

test_a_failed_write_is_an_error()
{
	oahash create $t
	seq 50000 | oahash add $t --file -
	for command in "dump $t" "count $t" "lookup $t 1" "stat $t" list --help "save $t -"; do
		refuses 'No space left' sh -c "oahash $command >/dev/full"
	done
	refuses 'cannot write' sh -c "oahash count $t >&-"
	for command in "dump $t" "save $t -"; do
		# shellcheck disable=SC2086
		{ oahash $command 2>message || echo $? >status; } | head -c 1
		gives 0 2 cat status message
		rm status
	done
}

test_control_bytes_never_reach_a_terminal()
{
	oahash create $t --key str:8 --value str:8
	oahash add $t "${esc}[2J=$(printf '\302\233\a')"
	gives 0 "\$'\\x1b[2J'$tab\$'\\xc2\\x9b\\x07'" on_terminal oahash dump $t
	for command in "$esc" "count $esc" "add $t $esc" "add $t --file $esc" "add --$esc" \
		"create x --key $esc" "restore x $esc" "save $t $esc/x"; do
		# shellcheck disable=SC2086
		on_terminal oahash $command >err || true
		said '\x1b'
		cp err shown
		gives 1 '' grep "$esc" shown
	done
}

test_a_long_load_shows_progress_on_a_terminal_only()
{
	oahash create $t
	slow="for i in 1 2 3 4; do echo \$i; sleep 1; done | oahash put $t --file -"
	on_terminal sh -c "$slow" | grep -a 'applying'
	gives 0 '' sh -c "$slow 2>&1"
}

test_messages_name_what_works()
{
	gives 0 "$(oahash --version)" oahash -V
	refuses "did you mean 'lookup'" oahash get $t 1
	refuses "did you mean 'stat'" oahash info $t
	refuses 'write 600s' oahash create $t --ttl 600
	refuses 'write 1.5s' oahash create $t --ttl 1.5
	refuses 'shortest' oahash create $t --ttl 0s
	refuses 'given twice' oahash create $t --ttl 1s --ttl 2s
	gives 2 '' oahash destroy $t
	gives 0 "oahash: $t: no such table; see 'oahash list'" sh -c "oahash destroy $t 2>&1 | cat"
}

test_words_that_look_like_a_file_are_keys_with_a_warning()
{
	oahash create $t --key str:16
	gives 0 '' oahash add $t -f keys.txt
	said "warning: '-f' is taken as a key" --file
	gives 0 '' oahash add $t -
	said '--file -'
	quiet 0 "$(lines -f keys.txt -)" oahash lookup $t -- -f keys.txt -
	oahash create ${t}2
	refuses 'use --file' oahash add ${t}2 -f keys.txt
}

test_any_key_that_looks_like_an_option_gets_a_warning()
{
	oahash create $t --key str:16
	gives 0 '' oahash add $t -q one
	said "warning: '-q' is taken as a key" 'after --'
	quiet 0 '' oahash add $t -5 -- -v
}

test_a_new_user_is_shown_the_way()
{
	oahash create $t
	refuses '--key str:32' oahash add $t apple
	refuses '--key ip' oahash add $t 192.0.2.1
	refuses 'oahash dump' oahash list $t
	gives 0 "$(lines Sets: create add lookup)" sh -c "oahash --help | awk 'NR > 4 && NR < 9 { print \$1 }'"
	quiet 0 '' oahash destroy $t --if-exists
	quiet 0 '' oahash destroy $t --if-exists
	refuses 'not a table name' oahash destroy 'a b' --if-exists
}

test_dump_as_json()
{
	oahash create $t --key str:8 --value ip --ttl forever
	oahash add $t "a\"\\$esc=::FFFF:192.0.2.1"
	gives 0 '{"key":"a\"\\\u001b","value":"192.0.2.1","ttl_ms":null}' oahash dump $t --json --with-ttl
	oahash dump $t --json | quiet 0 '' oahash remove $t --file - --json-field key
	oahash add $t "$(printf '\351')=::1"
	gives 0 '{"key":{"hex":"e9"},"value":"::1"}' oahash dump $t --json
	oahash create ${t}2
	oahash add ${t}2 -7
	gives 0 '{"key":-7}' oahash dump ${t}2 --json
}

test_a_closed_descriptor_does_not_become_the_device()
{
	oahash create $t
	refuses 'cannot read: Bad file descriptor' sh -c "oahash add $t --file - <&-"
	refuses 'Bad file descriptor' sh -c "oahash count $t >&-"
}

run_tests
