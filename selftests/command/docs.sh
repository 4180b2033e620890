#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=dash
# The examples in the documents of the directory DOCS. They take common names: guests only.

# shellcheck source=selftests/command/helpers.sh
. "$(dirname "$0")/helpers.sh"

destroy_all()
{
	oahash list | awk 'NR > 1 { print $1 }' | xargs -r -n 1 oahash destroy
}

# Standard input has commands after "$ ", each followed by what it prints.
replay()
{
	cat >expected
	grep -q '^\$ ' expected
	sed -n 's/^\$ //p' expected | while IFS= read -r command; do
		printf '$ %s\n' "$command"
		sh -c "$command" </dev/null 2>&1 || [ $? = 1 ] || echo failed
	done >actual
	destroy_all
	diff expected actual
}

test_the_readme()
{
	awk '/^```/ { inside = /console/; next } inside' "$DOCS/README.md" | replay
}

test_the_architecture_page()
{
	awk '/^```/ { inside = /console/; next } inside' "$DOCS/architecture.md" | replay
}

test_the_man_page()
{
	sed -n '/^\.Bd/,/^\.Ed/ { /^\./d; s/\\(aq/'\''/g; p }' "$DOCS/oahash.1" | replay
}

test_the_program_in_the_devices_man_page()
{
	man-example
}

test_the_help()
{
	for command in $(oahash --help | awk '/^  [a-z]/ { print $1 }'); do
		oahash "$command" --help | sed '1,/^Examples:/d' >examples
		grep "oahash $command" examples
		sh examples || [ $? = 1 ]
	done 2>err
	destroy_all
	cp err messages
	gives 1 '' grep -v 'already present' messages
}

run_tests
