# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
#
# A shell test is a function whose name starts with test_. It runs in an empty
# directory and stops at the first failure. Its tables are named $t or ${t}*.

script=$(cd "$(dirname "$0")" && pwd)/${0##*/}
here=${script%/*}
PATH=$here:$PATH
t=kselftest-$$-t
# shellcheck disable=SC2034 # for the tests
tab=$(printf '\t') esc=$(printf '\033')
# shellcheck source=/dev/null
. "$here/ktap_helpers.sh"

fail()
{
	printf '%s\n' "$@"
	exit 1
}

# gives STATUS OUTPUT COMMAND...: standard error is left in the file err.
gives()
{
	local wanted="$1:$2" status=0 output

	shift 2
	output=$("$@" 2>err) || status=$?
	[ "$status:$output" = "$wanted" ] || fail "$*" "gave $status:$output" "not $wanted" "$(cat err)"
}

# said TEXT...: the last command's standard error has each of them.
said()
{
	for text; do
		case $(cat err) in
		*"$text"*) ;;
		*) fail "'$text' is not in: $(cat err)" ;;
		esac
	done
}

# refuses TEXT COMMAND...
refuses()
{
	local text="$1"

	shift
	gives 2 '' "$@"
	said "$text"
}

# quiet STATUS OUTPUT COMMAND...: as gives, with nothing on standard error.
quiet()
{
	gives "$@"
	[ ! -s err ] || fail "$*" "said $(cat err)"
}

lines()
{
	printf '%s\n' "$@"
}

# stat_of TABLE ROW
stat_of()
{
	oahash stat "$1" | sed -n "s/^$2  *//p"
}

sorted_dump()
{
	oahash dump "$1" | LC_ALL=C sort
}

# eventually COMMAND...: try for up to a minute.
eventually()
{
	local tries=0

	until "$@"; do
		tries=$((tries + 1))
		[ $tries -lt 600 ] || fail "never: $*"
		sleep 0.1
	done
}

# Standard input has commands after "$ ", each followed by what it prints.
# VARIES is a sed script that takes out what may differ.
replay()
{
	cat >expected
	grep -q '^\$ ' expected
	sed -n 's/^\$ //p' expected | while IFS= read -r command; do
		printf '$ %s\n' "$command"
		sh -c "$command" </dev/null 2>&1 || [ $? -le 2 ] || echo failed
	done >actual
	sed -i "${VARIES:-}" expected actual
	diff expected actual
}

# A script that takes common names sets t to nothing. Every table then goes after each test.
# LEFT_OUT names tests that are not to be run.
run_tests()
{
	local tests dir

	ktap_print_header
	if ! oahash usage >/dev/null 2>&1; then
		ktap_skip_all "needs root, and the oahash module loaded"
		exit "$KSFT_SKIP"
	fi
	tests=$(sed -n 's/^test_\(.*\)()$/\1/p' "$script" | while read -r name; do
		case " ${LEFT_OUT:-} " in
		*" ${script##*/}.$name "*) ;;
		*) echo "$name" ;;
		esac
	done)
	ktap_set_plan "$(echo "$tests" | wc -l)"
	for name in $tests; do
		dir=$(mktemp -d)
		# Not as a condition, where the shell would ignore -e.
		(set -e; cd "$dir"; "test_$name") >"$dir.log" 2>&1
		# shellcheck disable=SC2181
		if [ $? = 0 ]; then
			ktap_test_pass "${script##*/}.$name"
		else
			sed 's/^/# /' "$dir.log"
			ktap_test_fail "${script##*/}.$name"
		fi
		rm -rf "$dir" "$dir.log"
		for table in $(oahash list --attachments 2>/dev/null | cut -d ' ' -f 1 | sort -u | grep "^$t"); do
			oahash detach "$table"
		done
		for table in $(oahash list --names | grep "^$t"); do
			oahash destroy "$table"
		done
	done
	ktap_finished
}
