# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Booting a guest and judging how it went. Sourced after common.sh.

# shellcheck disable=SC2034 # for the scripts that source this file
strict_kernel='console=ttyS0 loglevel=5 panic=-1 oops=panic panic_on_warn=1 softlockup_panic=1'

# choose_board ARCHITECTURE: start the array qemu, and name the CPU to emulate.
choose_board()
{
	board=$1
	case $board in
	amd64) qemu=(qemu-system-x86_64) serial=isa-serial emulated_cpu=qemu64,+rdrand ;;
	# This CPU has 16 KiB pages, and no pointer authentication, which is slow to emulate.
	arm64) qemu=(qemu-system-aarch64 -M "virt,gic-version=max") serial=pci-serial emulated_cpu=neoverse-n1 ;;
	*) die "guests are x86-64 or arm64, not $board" ;;
	esac
	qemu+=(-nodefaults -no-user-config -display none -nic none -no-reboot)
}

# probe_kvm KERNEL_IMAGE OUTPUT: boot as far as the search for a root. A KVM that works shows the
# kernel's first line within a second. One that does not may spin, or halt without exiting.
probe_kvm()
{
	local pid tenths=0

	: >"$2"
	"${qemu[@]}" -accel kvm -cpu host -m 512 -kernel "$1" \
		-chardev stdio,id=console -device "$serial,chardev=console" \
		-append 'console=ttyS0 earlyprintk=ttyS0 earlycon panic=-1' </dev/null >>"$2" 2>&1 &
	pid=$!
	while kill -0 $pid 2>/dev/null && ((tenths++ < 100)) && ! grep -q 'KVM.* error' "$2"; do
		[ $tenths -le 15 ] || grep -q 'Linux version' "$2" || break
		sleep 0.1
	done
	kill $pid 2>/dev/null || true
	wait $pid || true
}

# /dev/kvm can exist and not work.
kvm_works()
{
	local answer

	[ "$board" = "$arch" ] && [ -w /dev/kvm ] || return 1
	# An arm64 CPU may run one page size and not another.
	answer=$cache/kvm-$(cat /proc/sys/kernel/random/boot_id)-$(basename "${1%/*}")
	if [ ! -e "$answer" ]; then
		probe_kvm "$1" "$answer.$$"
		mv "$answer.$$" "$answer"
	fi
	grep -q 'Unable to mount root' "$answer"
}

# choose_accelerator KERNEL_IMAGE. With OAHASH_ACCEL=tcg, /dev/kvm is not even opened.
choose_accelerator()
{
	case ${OAHASH_ACCEL:-auto} in
	auto | tcg) ;;
	*) die "OAHASH_ACCEL is 'tcg' or 'auto', not '$OAHASH_ACCEL'" ;;
	esac
	if [ "${OAHASH_ACCEL:-}" != tcg ] && kvm_works "$1"; then
		qemu+=(-accel kvm -cpu host)
	else
		qemu+=(-accel "tcg,thread=multi" -cpu "$emulated_cpu")
	fi
}

# connect_ports DIR [STDIO_OPTIONS]: the kernel's log, the command's output and the verdict.
connect_ports()
{
	local port

	qemu+=(-chardev "file,id=console,path=$1/console" -chardev "stdio,id=output${2:-}"
		-chardev "file,id=verdict,path=$1/verdict")
	for port in console output verdict; do
		qemu+=(-device "$serial,chardev=$port")
	done
}

# reported_a_fault DIR
reported_a_fault()
{
	grep -aqE 'BUG:|WARNING:|Oops|Kernel panic|Call Trace:|UBSAN:|INFO: task|rcu.* stall|kmemleak: [0-9]' \
		"$1/console"
}

# skips_in DIR: the names of the tests that were skipped.
skips_in()
{
	{ grep -aiE '^(# )*ok .*# SKIP' "$1/output" || true; } |
		sed -E 's/^(# )*ok [0-9]* *//; s/ *#.*//; s/^$/unnamed/' | sort -u | xargs
}

# judge DIR QEMU_STATUS [EXPECTED_SKIP...]: exit with the guest command's status,
# or 2 if the run cannot be trusted.
judge()
{
	local dir=$1 verdict expected problem=

	expected=$(printf '%s\n' "${@:3}" | sort -u | xargs)
	verdict=$(tr -d '\r' <"$dir/verdict")
	if reported_a_fault "$dir"; then
		problem="the kernel reported a fault"
	elif [ "$2" = 124 ]; then
		problem="the guest did not finish in time"
	elif ! [[ $verdict =~ ^status\ [0-9]+$ ]]; then
		problem=${verdict:-the guest gave no verdict}
	elif [ "$(skips_in "$dir")" != "$expected" ]; then
		problem="the tests that were skipped are '$(skips_in "$dir")', and should be '$expected'"
	fi
	if [ "$problem" ]; then
		tail -n 150 "$dir/console" >&2
		die "$problem"
	fi
	exit "${verdict#status }"
}
