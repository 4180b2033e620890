#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# oahash-local as a wrapper of commands, and the README's way to try it.
# shellcheck disable=SC2016,SC2317 # for the inner shells; the tests are called by name
# shellcheck source=tools/dev/guest/common.sh
. "$(dirname "$0")/../../tools/dev/guest/common.sh"
# shellcheck source=selftests/system/tap.bash
. "$top/selftests/system/tap.bash"
cd "$top" || exit
PATH=$top:$PATH

# ends_with STATUS COMMAND...
ends_with()
{
	local status=0

	"${@:2}" >"$dir/out" 2>&1 || status=$?
	cat "$dir/out"
	[ "$status" = "$1" ]
}

# refuses TEXT ARGUMENT...
refuses()
{
	ends_with 125 oahash-local "${@:2}"
	grep -qF -- "$1" "$dir/out"
}

eventually()
{
	local tries

	for ((tries = 0; tries < 1200; tries++)); do
		! "$@" || return 0
		sleep 0.05
	done
	false
}

in_state()
{
	grep -qs "^State:.$2" "/proc/$1/status"
}

has_ended()
{
	[ ! -e "/proc/$1" ] || in_state "$1" Z
}

# Starts a command that sleeps, after the shell code $1. Sets front, command and keeper.
start_sleeper()
{
	oahash-local sh -c "$1; echo \$\$ \$PPID >$dir/pids; while :; do sleep 0.05; done" 2>"$dir/err" &
	front=$!
	eventually test -s "$dir/pids"
	read -r command keeper <"$dir/pids"
	rm "$dir/pids"
}

test_the_status_is_the_commands()
{
	oahash-local true
	ends_with 1 oahash-local false
	ends_with 42 oahash-local -- sh -c 'exit 42'
	ends_with 127 oahash-local no-such-command
	grep 'no such command' "$dir/out"
	ends_with 126 oahash-local "$dir"
	ends_with 127 sh -c 'oahash-local no-such-command >&- 2>&-'
	/usr/bin/python3 -c 'import subprocess
for signal in 9, 11, 15:
    assert subprocess.call(["oahash-local", "sh", "-c", f"ulimit -c 0; kill -{signal} $$"]) == -signal'
}

test_bad_arguments_are_refused()
{
	refuses 'give a command'
	refuses --help --no-such-option true
	refuses 'plain number' --max-user-bytes 1G true
	refuses 'plain number' --max-user-tables -1 true
	refuses 'with its unit' --advance 30
	refuses 'with its unit' --advance forever
	refuses 'takes no command' --advance 1h true
	refuses 'only inside' --advance 1h
	refuses 'cannot be nested' oahash-local true
	[ "$(oahash-local --version)" = "oahash-local $(cat VERSION)" ]
}

test_the_command_inherits_what_it_would_have()
{
	local report='env | grep -v ^_= | sort; pwd; umask; ulimit -n; ls /proc/self/fd; cat
		grep -E "^Sig(Blk|Ign)" /proc/self/status; cut -d " " -f 5,6 /proc/self/stat'
	local wrapper

	ulimit -Sn 200
	for wrapper in env oahash-local; do
		echo input | env --ignore-signal=CHLD,HUP --block-signal=USR1 "$wrapper" sh -c "$report" \
			>"$dir/$wrapper" 7</dev/null
		env --ignore-signal=CHLD "$wrapper" grep ^SigIgn /proc/self/status >>"$dir/$wrapper"
	done
	diff "$dir/env" "$dir/oahash-local"
	oahash-local sh -c '[ ! -e /proc/$$/fd/0 ] && [ ! -e /proc/$$/fd/2 ] && oahash create t' <&- >&- 2>&-
}

test_signals_reach_the_command()
{
	start_sleeper "trap 'echo >$dir/usr1' USR1; trap 'exit 7' TERM"
	kill -USR1 "$front"
	eventually test -e "$dir/usr1"
	kill -TSTP "$front"
	kill -STOP "$command"
	eventually in_state "$front" T
	kill -CONT "$front"
	eventually in_state "$command" S
	kill -TERM "$front"
	ends_with 7 wait "$front"

	start_sleeper :
	kill -KILL "$front"
	eventually has_ended "$command"
	eventually has_ended "$keeper"
}

test_a_keeper_that_is_killed_is_reported()
{
	start_sleeper :
	kill -KILL "$keeper"
	ends_with 125 wait "$front"
	grep 'was killed' "$dir/err"
	eventually has_ended "$command"
}

test_the_terminal()
{
	/usr/bin/python3 selftests/local/terminal.py
}

test_descendants_keep_the_tables_and_delay_nobody()
{
	local keeper

	mkfifo "$dir/go"
	# This would never end if anything of ours had the pipe open.
	keeper=$(oahash-local sh -c "oahash create t; oahash add t 5; echo \$PPID
		setsid sh -c 'read _ <$dir/go; oahash dump t' >$dir/dump 2>&1 &" 2>&1)
	echo >"$dir/go"
	eventually has_ended "$keeper"
	[ "$(cat "$dir/dump")" = 5 ]
}

test_descriptors_run_out_only_when_they_are_open()
{
	ulimit -n 64
	oahash-local bash -ec 'for ((i = 0; i < 20000; i++)); do : </dev/oahash; done'
	ends_with 1 oahash-local bash -ec 'for ((i = 0; i < 53; i++)); do exec {fd}</dev/oahash; done
		(for ((i = 10; i < 63; i++)); do eval "exec $i<&-"; done
		 for ((i = 0; i < 20; i++)); do exec {fd}</dev/oahash; done)'
	grep 'ulimit -Hn' "$dir/out"
}

test_each_run_has_its_own_tables()
{
	start_sleeper 'oahash create only-local'
	[ -z "$(oahash-local oahash list --names)" ]
	ends_with 2 oahash count only-local
	kill "$front"
}

test_the_clock_moves_on()
{
	oahash-local sh -ec 'oahash create t --ttl 3h; oahash add t 1; oahash add t 2 --ttl 1h
		oahash-local --advance 2h; [ "$(oahash dump t)" = 1 ]
		oahash-local --advance 1h1s; [ "$(oahash count t)" = 0 ]
		oahash-local --advance 139y; oahash-local --advance 139y
		oahash add t 3 --ttl 139y; oahash lookup t 3
		! oahash-local --advance 139y' 2>"$dir/out"
	grep '400 years' "$dir/out"
}

test_the_limits_apply_and_their_advice_works()
{
	ends_with 2 oahash-local --max-user-tables 1 sh -c 'oahash create a && oahash create b'
	grep -e "oahash-local's --max-user-tables" "$dir/out"
	ends_with 2 oahash-local --max-user-bytes 10000 oahash create a --size-hint 1000
	grep -e "oahash-local's --max-user-bytes" "$dir/out"
	oahash-local --max-user-bytes 100000 oahash create a --size-hint 1000
}

# readme LANGUAGE SECTION: that section's examples.
readme()
{
	awk -v language="$1" -v title="## $2" '/^## / { here = $0 == title }
		/^```/ { inside = here && $0 == "```" language; next } inside' README.md
}

test_the_readmes_examples_as_a_user_with_no_privileges()
{
	local as=()

	[ "$(id -u)" != 0 ] || as=(setpriv --reuid 65534 --regid 65534 --clear-groups)
	chmod 755 "$dir"
	cp -r oahash oahash-local "$dir"
	mkdir "$dir/python"
	cp -r build/python/oahash "$dir/python"
	readme console 'A set' >"$dir/expected"
	readme pycon 'A set' >"$dir/session"
	{
		echo '#include <err.h>
#include <oahash.h>
#include <stdio.h>
#include <string.h>
#define do_the_job() puts(job)
int main(int argc, char **argv) { const char *job = argv[1];'
		readme c 'A set'
		echo '}'
	} | cc -x c - -x none -Imodule/uapi -Itools/lib build/lib/liboahash.a -lsodium -luuid -lidn2 -o "$dir/job"
	sed -n 's/^\$ //p' "$dir/expected" | while read -r line; do
		printf 'printf "$ %%s\\n" %q\n%s\n' "$line" "$line"
	done >"$dir/script"
	echo 'job invoice-17; job invoice-18; job invoice-18; /usr/bin/python3 -m doctest session' >>"$dir/script"
	echo invoice-18 >>"$dir/expected"
	[ "$(grep -c uniq "$dir/expected")" -gt 0 ]
	grep -q '>>>' "$dir/session"
	cd "$dir"
	PATH=$dir:$PATH PYTHONPATH=python "${as[@]}" ./oahash-local bash -e script >actual
	diff expected actual
}

build local python || exit
run_tests wrapper
