#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
#
# The promise about files: what a release has loaded, today's command loads the same. The files
# are all the samples of the readers' tests and of command/advice.sh, each with the options that
# its test gives it and with none. ./corrected lists the exceptions.
set -euo pipefail
# shellcheck source=tools/dev/guest/common.sh
. "$(dirname "$0")/../../tools/dev/guest/common.sh"
cd "$top"
versions=(1.0.0 1.1.0 1.2.0)

# reading COMMAND SAMPLE SETTINGS OPTION...: what the table has afterwards. Fails if it is refused.
reading()
{
	./oahash destroy t --if-exists
	# shellcheck disable=SC2086 # the settings are several words
	"$1" create t $3 2>/dev/null && "$1" add t --file "$2" "${@:4}" 2>"$SAMPLES/said" &&
		./oahash dump t | sort
}

# compare SAMPLE SETTINGS OPTION...: prints a line for each release, if that loads the sample.
compare()
{
	local version old new why

	new=$(reading ./oahash "$@") || why=$(<"$SAMPLES/said")
	for version in "${versions[@]}"; do
		old=$(reading "$SAMPLES/$version" "$@") || continue
		if [ -z "${why:-}" ] && [ "$old" = "$new" ]; then
			echo "$version same"
		else
			echo "$version $2 ${*:3} $(head -c 60 "$1" | cat -vT | tr '\n' '$'): ${why:-other keys}"
		fi
	done
}

if [ "${1:-}" = inside ]; then
	for sample in "$SAMPLES"/*.options; do
		mapfile -t words <"$sample"
		compare "${sample%.options}" "${words[@]}"
		[ ${#words[@]} = 1 ] || compare "${sample%.options}" "${words[0]}"
	done
	exit
fi

SAMPLES=$(mktemp -d)
export SAMPLES
trap 'rm -rf "$SAMPLES"' EXIT
for version in "${versions[@]}"; do
	cp "$(tools/dev/guest/release "$version")/oahash" "$SAMPLES/$version"
done
build local
build -C selftests/userspace
for test in keyfiles lists columns jsonfiles gzips; do
	build/userspace/$test >/dev/null
done
cp selftests/command/{advice,helpers}.sh oahash \
	"$(tools/dev/guest/kernel source)/linux/tools/testing/selftests/kselftest/ktap_helpers.sh" "$SAMPLES"
./oahash-local "$SAMPLES/advice.sh" >/dev/null
./oahash-local "$0" inside >"$SAMPLES/results"

grep -v '^#' selftests/system/corrected | grep . >"$SAMPLES/corrected"
for version in "${versions[@]}"; do
	same=$(grep -ac "^$version same" "$SAMPLES/results")
	if grep -a "^$version " "$SAMPLES/results" | grep -avx "$version same" |
		grep -avEf "$SAMPLES/corrected" | sed 's/^/# /' | grep -a . || [ "$same" -lt 100 ]; then
		printf 'not '
	fi
	echo "ok 1 $same readings of $version are the same today"
done
while read -r exception; do
	grep -aqE -e "$exception" "$SAMPLES/results" || echo "not ok 1 no sample needs the exception $exception"
done <"$SAMPLES/corrected"
