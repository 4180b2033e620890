#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Tables saved on arm64 with 16 KiB pages restore on this machine's architecture.
set -euo pipefail
# shellcheck source=tools/dev/guest/common.sh
. "$(dirname "$0")/../../tools/dev/guest/common.sh"
dir=$(mktemp -d)
trap 'rm -rf "$dir"' EXIT

# shellcheck disable=SC2016 # for the guest's shell
"$top/tools/dev/guest/run" -k arm64-16k '
	set -e
	[ "$(uname -m)" = aarch64 ]
	grep -q "^KernelPageSize: *16 kB" /proc/self/smaps
	oahash create numbers; seq 3000 | oahash add numbers --file -
	oahash create addresses --key ip --ttl 1d; oahash add addresses 192.0.2.7 2001:db8::1
	oahash create counts --key str:16 --value uint; oahash put counts visits=72623859790382856
	for table in numbers addresses counts; do oahash save $table $table.oahash; done
	tar -cz *.oahash | base64' >"$dir/saved" || die "saving failed: $(cat "$dir/saved")"

# shellcheck disable=SC2016
"$top/tools/dev/guest/run" -a "$dir/saved:/saved" '
	base64 -d /saved | tar -xz
	restores() {
		oahash restore $1 $1.oahash && [ "$(oahash dump $1 | sort -n | xargs)" = "$2" ] ||
			printf "not "
		echo "ok 1 portable.$1"
	}
	restores numbers "$(seq 3000 | xargs)"
	restores addresses "192.0.2.7 2001:db8::1"
	restores counts "visits 72623859790382856"'
