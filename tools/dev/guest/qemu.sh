# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Booting a guest and judging how it went. Sourced after common.sh.

# shellcheck disable=SC2034 # for the scripts that source this file
strict_kernel='console=ttyS0 loglevel=5 panic=-1 oops=panic panic_on_warn=1 softlockup_panic=1'
qemu=(qemu-system-x86_64 -nodefaults -no-user-config -display none -nic none -no-reboot)

# /dev/kvm can exist and not work, so boot a kernel as far as its search for a root.
kvm_works()
{
	local answer

	[ -w /dev/kvm ] || return 1
	# shellcheck disable=SC2154 # set by common.sh
	answer=$cache/kvm-$(cat /proc/sys/kernel/random/boot_id)
	if [ ! -e "$answer" ]; then
		timeout 10 "${qemu[@]}" -accel kvm -cpu host -m 512 -kernel "$1" -serial stdio \
			-append 'console=ttyS0 panic=-1' </dev/null >"$answer.$$" 2>&1 || true
		mv "$answer.$$" "$answer"
	fi
	grep -q 'Unable to mount root' "$answer"
}

# accelerator KERNEL [CPU_FLAGS]: print QEMU's options, one a line.
accelerator()
{
	if kvm_works "$1"; then
		printf '%s\n' -accel kvm -cpu host
	else
		printf '%s\n' -accel tcg,thread=multi -cpu "qemu64,+rdrand${2:-}"
	fi
}

# judge DIR QEMU_STATUS: exit with the guest command's status, or 2 if the run cannot be trusted.
judge()
{
	local dir=$1 verdict problem=
	local reports='BUG:|WARNING:|Oops|Kernel panic|Call Trace:|UBSAN:|INFO: task|rcu.* stall|kmemleak: [0-9]'

	verdict=$(tr -d '\r' <"$dir/verdict")
	if grep -aqE "$reports" "$dir/console"; then
		problem="the kernel reported a fault"
	elif [ "$2" = 124 ]; then
		problem="the guest did not finish in time"
	elif ! [[ $verdict =~ ^status\ [0-9]+$ ]]; then
		problem=${verdict:-the guest gave no verdict}
	elif grep -aqiE '^(# )*ok .*# SKIP' "$dir/output"; then
		problem="a test was skipped"
	fi
	if [ "$problem" ]; then
		tail -n 150 "$dir/console" >&2
		die "$problem"
	fi
	exit "${verdict#status }"
}
