#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The promise to old programs. Release 1.0.0's own tests run on today's module: its shell
# tests through its command, and its C tests and examples through today's shared library.
set -euo pipefail
# shellcheck source=tools/dev/guest/common.sh
. "$(dirname "$0")/../../tools/dev/guest/common.sh"
cd "$top"
release=$(tools/dev/guest/release)
kselftest=$(tools/dev/guest/kernel source)/linux/tools/testing/selftests
out=$release/build/tests

# Left out is abi.c, which insists that the flags and fields of later releases are refused.
programs='paper entries scan expiry access'
scripts='command.sh files.sh save.sh'

# These four measure what 1.0.0 did not promise. The first three expect memory back before a
# remove returns, while today a worker shrinks the table. The last knows an empty table's size.
except=$(printf -- '-T %s ' grows_and_gives_memory_back deleting_what_it_returns_empties_the_table \
	a_shrink_to_a_quarter_between_two_calls a_writer_swaps_in_keys_but_no_settings_and_takes_no_quota)

mkdir -p "$out"
for source in $programs on_terminal ../tools/examples/{claim-jobs,replay-window}; do
	[ -e "$out/${source##*/}" ] ||
		cc -w -D_GNU_SOURCE -I"$kselftest" -I"$release/module/uapi" -I"$release/tools/lib" \
			"$release/selftests/$source.c" -o "$out/${source##*/}" \
			-pthread -L"$release/build/lib" -loahash
done
cp -r "$release"/selftests/{*.sh,data} "$release/oahash" "$kselftest/kselftest/ktap_helpers.sh" "$out"

build tools
tools/dev/guest/run -a "$out:/release" \
	-a "$release/oahash:/usr/bin/oahash" -a build/lib/liboahash.so.1:/usr/lib/liboahash.so.1 "
	cd /release
	for test in $programs; do ./\$test $except || status=1; done
	for test in $scripts; do ./\$test || status=1; done
	[ \$(./claim-jobs | wc -l) = 20 ] || printf 'not '
	echo 'ok 1 claim-jobs'
	[ \"\$(./replay-window 3600000 1; ./replay-window 3600000 1)\" = 'accepted
replay' ] || printf 'not '
	echo 'ok 2 replay-window'
	exit \${status:-0}"
