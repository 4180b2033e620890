#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# What is tested from the host: building, installing, completion and the guest runner.
# shellcheck disable=SC2317 # the tests are called by name
# shellcheck source=tools/dev/guest/common.sh
. "$(dirname "$0")/../../tools/dev/guest/common.sh"
# shellcheck source=selftests/system/tap.bash
. "$top/selftests/system/tap.bash"
cd "$top" || exit

test_missing_headers_name_their_package()
{
	fails_with "linux-headers-$(uname -r)" make module KDIR="$dir"
}

test_headers_older_than_6_1_give_one_clear_error()
{
	fails_with 'needs Linux 6.1 or later' \
		make -s module-6.1 VARIANT=-old KBUILD_GOAL='modules VERSION=5 PATCHLEVEL=15'
	[ "$(grep -c 'needs Linux' "$dir/out")" = 1 ]
	[ "$(grep -c 'error:' "$dir/out")" = 0 ]
}

test_the_cache_keeps_what_the_user_put_there()
{
	local kernel

	kernel=$(tools/dev/guest/kernel "$stock")
	export OAHASH_CACHE=$dir/cache
	mkdir -p "$OAHASH_CACHE"/{mine,"$suite/6.1/root"}
	echo precious >"$OAHASH_CACHE/$suite/6.1/root/file"
	fails_with 'did not put there' tools/dev/guest/kernel 6.1
	grep -x precious "$OAHASH_CACHE/$suite/6.1/root/file"

	ln -s "$kernel/vmlinuz" "$OAHASH_CACHE/mine"
	fails_with "a link 'build'" tools/dev/guest/kernel mine
	ln -s "$kernel/build" "$OAHASH_CACHE/mine"
	[ "$(tools/dev/guest/kernel mine)" = "$OAHASH_CACHE/mine" ]
	[ "$(ls "$OAHASH_CACHE/mine")" = $'build\nvmlinuz' ]
}

# Only the objects: with no kernel to link against, every symbol would be undefined.
test_the_module_compiles_for_i386()
{
	make -s -j"$(nproc)" module-i386 KBUILD_GOAL=oahash.o W=1 KCFLAGS=-Werror \
		ARCH=i386 CROSS_COMPILE=i686-linux-gnu-
	# A plain 64-bit division would call a helper that a 32-bit kernel lacks.
	nm -u build/kernel-i386/oahash.o >"$dir/symbols"
	grep -q siphash "$dir/symbols"
	[ "$(grep -cE '__u?(div|mod)+di[34]' "$dir/symbols")" = 0 ]
}

test_a_clone_installs_and_works_without_itself()
{
	local options root=$dir/root

	options=(-s -C "$dir/clone" KDIR="$(tools/dev/guest/kernel 6.1)/build" DESTDIR="$root" PREFIX=/opt)
	git clone -q "file://$top" "$dir/clone"
	make -j"$(nproc)" "${options[@]}" 2>"$dir/warnings"
	[ "$(grep -ci warning "$dir/warnings")" = 0 ]
	[ -x "$dir/clone/oahash" ]
	make "${options[@]}" install install-system install-local
	"$root/opt/bin/oahash-local" "$root/opt/bin/oahash" create t
	[ -z "$(git -C "$dir/clone" status --porcelain)" ]
	cp -a "$root" "$dir/kept"
	make "${options[@]}" uninstall
	[ -z "$(find "$root" ! -type d)" ]
	rm -rf "$dir/clone"

	root=$dir/kept
	export PKG_CONFIG_PATH=$root/opt/lib/pkgconfig PKG_CONFIG_SYSROOT_DIR=$root
	read -ra options < <(pkg-config --cflags --libs oahash)
	cc tools/examples/claim-jobs.c "${options[@]}" -o "$root/opt/bin/claim-jobs"
	printf '#include <oahash.h>\nint main() { return !oahash_version(); }\n' |
		g++ -Wall -Wextra -Werror -x c++ - "${options[@]}" -o "$root/opt/bin/from-c++"
	# shellcheck disable=SC2016 # for the guest's shell
	tools/dev/guest/run -k 6.1 -a "$root/opt:/opt" -a "$root/lib:/lib" '
		set -e; export LD_LIBRARY_PATH=/opt/lib
		rmmod oahash; insmod /lib/modules/$(uname -r)/updates/oahash.ko
		cd /opt/bin; ./oahash create t; ./oahash add t 1 2; ./oahash remove t 1
		[ "$(./oahash dump t)" = 2 ]; ./from-c++; [ $(./claim-jobs | wc -l) = 20 ]'
}

test_the_library_exports_its_header_and_needs_only_libc()
{
	local library=build/lib/liboahash.so.1

	diff <(grep -o 'oahash_[a-z_]*(' tools/lib/oahash.h | tr -d '(' | sort -u) \
		<(nm -D --defined-only "$library" build/lib/liboahash-text.so.1 |
			sed -n 's/.* T \(.*\)@@OAHASH_1\.[0-9]*$/\1/p' | sort)
	[ "$(objdump -p "$library" | awk '$1 == "NEEDED" { print $2 }')" = libc.so.6 ]
	# A program that uses no function on text links without their libraries.
	cc -Imodule/uapi -Itools/lib tools/examples/claim-jobs.c build/lib/liboahash.a -o "$dir/static"
	cc -Imodule/uapi -Itools/lib tools/examples/claim-jobs.c -Lbuild/lib -loahash -o "$dir/shared"
	[ "$(objdump -p "$dir/shared" | awk '$1 == "NEEDED" { print $2 }' | xargs)" = 'liboahash.so.1 libc.so.6' ]
}

offered()
{
	COMP_WORDS=("$top/oahash" "$@") COMP_CWORD=$#
	_oahash
	# Sorted, as the shell shows them.
	printf '%s\n' "${COMPREPLY[@]}" | sort | paste -sd ' '
}

test_completion()
{
	# shellcheck source=tools/cli/completion.bash
	. tools/cli/completion.bash
	[ "$(offered re)" = 'remove rename replace restore' ]
	[ "$(offered put t --k)" = --keep-ttl ]
	[ "$(offered create t --key u)" = 'uint uuid' ]
	[ "$(offered create t --value u)" = 'uint uuid' ]
	[ "$(offered save t READ)" = README.md ]
}

test_the_runner_passes_on_the_status_and_the_command_as_written()
{
	local status=0

	tools/dev/guest/run 'exit 7' || status=$?
	[ "$status" = 7 ]
	# shellcheck disable=SC2016 # for the guest's shell
	[ "$(make -s run CMD='x="a b"; echo "$x" '\''$(y)'\'' $((1 + 2))')" = 'a b $(y) 3' ]
}

test_the_runner_names_the_package_of_a_missing_program()
{
	mkdir "$dir/bin"
	# As on a machine that lacks bpftool, for a user who cannot install it.
	printf '#!/bin/sh\n/usr/bin/dpkg-query "$@" | grep -v bpftool\n' >"$dir/bin/dpkg-query"
	printf '#!/bin/sh\nexit 100\n' | tee "$dir/bin/sudo" >"$dir/bin/apt-get"
	chmod +x "$dir"/bin/*
	PATH=$dir/bin:$PATH fails_with 'packages are missing: bpftool' tools/dev/guest/run -w firewall true
}

test_the_runner_trusts_no_doubtful_run()
{
	fails_with 'reported a fault' tools/dev/guest/run 'echo "<4>WARNING: made up" >/dev/kmsg'
	fails_with 'skipped' tools/dev/guest/run 'echo "ok 1 test # SKIP"'
	fails_with "are 'b', and should be 'a'" tools/dev/guest/run -s a 'echo "ok 1 b # SKIP"'
	fails_with "are '', and should be 'a'" tools/dev/guest/run -s a 'echo "ok 1 a"'
	tools/dev/guest/run -s a 'echo "ok 1 a # SKIP why"'
	fails_with 'no verdict' tools/dev/guest/run 'reboot -f'
	fails_with 'in time' tools/dev/guest/run -t 2 'sleep 1000'
}

# The kernel prints its command line, so words in it can pass for a report.
test_kvm_can_be_ruled_out()
{
	# shellcheck source=tools/dev/guest/qemu.sh
	. tools/dev/guest/qemu.sh
	kvm_works() { true; }
	choose_board "$arch"
	OAHASH_ACCEL=tcg choose_accelerator none
	[[ ${qemu[*]} == *'-accel tcg'* && ${qemu[*]} != *kvm* ]]
	OAHASH_ACCEL='' choose_accelerator none
	[[ ${qemu[*]} == *'-accel kvm'* ]]
	fails_with "not 'none'" env OAHASH_ACCEL=none tools/dev/guest/run true
}

test_a_boot_that_goes_wrong_before_the_module_is_loaded_is_repeated()
{
	local qemu

	qemu=qemu-system-$(uname -m)
	mkdir "$dir/bin"
	cat >"$dir/bin/$qemu" <<-END
		#!/bin/bash
		if [[ \$* = *loglevel=5* ]] && mkdir $dir/spoilt 2>/dev/null; then
			set -- "\${@/loglevel=5/loglevel=7 made_up=\"Call Trace:\"}"
		fi
		exec $(command -v "$qemu") "\$@"
	END
	chmod +x "$dir/bin/$qemu"
	PATH=$dir/bin:$PATH tools/dev/guest/run 'echo ran' >"$dir/out" 2>"$dir/errors"
	grep -q 'booting again' "$dir/errors"
	[ "$(<"$dir/out")" = ran ]
}

stock=$(stock_kernel) && build tools "module-$stock" || exit
run_tests host
