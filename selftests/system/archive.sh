#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Fetching kernels from a small archive on this machine, in the states that Debian's passes through.
# shellcheck disable=SC2317 # the tests are called by name
# shellcheck source=tools/dev/guest/common.sh
. "$(dirname "$0")/../../tools/dev/guest/common.sh"
# shellcheck source=selftests/system/tap.bash
. "$top/selftests/system/tap.bash"
kernel=$top/tools/dev/guest/kernel
unset OAHASH_STOCK

# package NAME VERSION DEPENDS FILE...: each file holds the version.
package()
{
	local file

	rm -rf "$dir/tree"
	mkdir -p "$dir/tree/DEBIAN" "$dir/archive/pool"
	printf '%s\n' "Package: $1" "Version: $2" "Architecture: $arch" 'Maintainer: oahash' \
		'Description: for a test' ${3:+"Depends: $3"} >"$dir/tree/DEBIAN/control"
	for file in "${@:4}"; do
		mkdir -p "$dir/tree/${file%/*}"
		echo "$2" >"$dir/tree/$file"
	done
	dpkg-deb --root-owner-group -Znone -b "$dir/tree" "$dir/archive/pool/$1.deb" >/dev/null
}

# offer VERSION PART...: of headers, common, kbuild, image and unsigned.
offer()
{
	local abi=$1+deb-$arch part
	local files=("boot/vmlinuz-$abi" "usr/lib/modules/$abi/kernel/none")

	for part in "${@:2}"; do
		case $part in
		image) package "linux-image-$abi" "$1" kmod "${files[@]}" ;;
		unsigned) package "linux-image-$abi-unsigned" "$1" kmod "${files[@]}" ;;
		common) package "linux-headers-$1+deb-common" "$1" '' ;;
		kbuild) package "linux-kbuild-$1+deb" "$1" libc6 ;;
		headers)
			package "linux-headers-$abi" "$1" "linux-headers-$1+deb-common (= $1), linux-kbuild-$1+deb, gcc" \
				"usr/src/linux-headers-$abi/"{Makefile,Module.symvers,.kernelvariables}
			;;
		esac
	done
}

# Lists the pool as every release, and serves it. A file NAME.cut makes NAME break off.
publish()
{
	local release deb lists port

	cd "$dir/archive" || return
	for release in bookworm trixie trixie-backports; do
		lists=dists/$release/main/binary-$arch
		mkdir -p "$lists"
		for deb in pool/*.deb; do
			dpkg-deb -f "$deb"
			printf 'Filename: %s\nSize: %s\nSHA256: %.64s\n\n' "$deb" "$(stat -c %s "$deb")" \
				"$(sha256sum <"$deb")"
		done >"$lists/Packages"
	done
	exec 7< <(exec /usr/bin/python3 "$top/selftests/system/archive_server.py")
	server=$!
	trap 'kill $server 2>/dev/null || true' EXIT
	read -r port <&7
	printf '%s;\n' 'Acquire::AllowInsecureRepositories "true"' 'Acquire::Retries "0"' \
		'APT::Get::AllowUnauthenticated "true"' 'Acquire::http::Proxy::127.0.0.1 "DIRECT"' >"$dir/apt.conf"
	export OAHASH_MIRROR=http://127.0.0.1:$port OAHASH_CACHE=$dir/cache APT_CONFIG=$dir/apt.conf
}

# gets NAME VERSION
gets()
{
	local got

	got=$("$kernel" "$1")
	[ "$(cat "$got/vmlinuz" "$got/build/Module.symvers")" = "$2"$'\n'"$2" ]
}

test_the_newest_version_that_has_headers_is_taken()
{
	offer 6.12.9 headers common kbuild image
	offer 6.12.10 headers common kbuild image unsigned
	offer 6.12.11 image
	offer 6.12.12 headers kbuild image
	offer 6.12.13 headers common image
	package "linux-headers-$arch" 6.12.11 "linux-headers-6.12.11+deb-$arch (= 6.12.11)"
	publish
	gets 6.12 6.12.10
	[ "$(grep -c '\.deb$' requests)" = 4 ]
}

test_an_unsigned_image_will_do()
{
	offer 6.12.9 image
	offer 6.12.10 headers common kbuild unsigned
	publish
	gets 6.12 6.12.10
}

test_a_file_that_is_listed_but_gone_is_passed_over()
{
	offer 6.12.9 headers common kbuild image
	offer 6.12.10 headers common kbuild image
	publish
	rm pool/linux-headers-6.12.10+deb-common.deb
	gets 6.12 6.12.9
	[ "$(grep -c 'linux-image.*\.deb$' requests)" = 1 ]
}

test_another_series_stands_in_and_says_so()
{
	offer 6.12.9 image
	offer 6.1.7 headers common kbuild image
	publish
	[ "$("$kernel" --stock 2>"$dir/said")" = 6.1 ]
	grep "lacks linux-headers-6.12.9+deb-$arch" "$dir/said"
	grep 'using the 6.1 kernel in place of 6.12' "$dir/said"
}

test_with_nothing_usable_it_says_what_is_missing_and_downloads_nothing()
{
	offer 6.12.9 headers common image
	offer 6.1.7 headers common kbuild
	publish
	fails_with "none of Debian's kernels can be fetched" "$kernel" --stock
	grep 'lacks linux-kbuild-6.12.9+deb' "$dir/out"
	grep "lacks linux-image-6.1.7+deb-$arch (signed or not)" "$dir/out"
	fails_with 'lacks linux-source-6.12' "$kernel" source
	[ "$(grep -c '\.deb$' requests)" = 0 ]
}

test_a_download_that_breaks_off_leaves_nothing()
{
	offer 6.12.9 headers common kbuild image
	publish
	touch "pool/linux-image-6.12.9+deb-$arch.deb.cut"
	fails_with 'broke off' "$kernel" 6.12
	[ -z "$(find "$dir/cache" -name '*.deb*' -o -name ready)" ]
	rm pool/*.cut
	gets 6.12 6.12.9
}

test_what_a_killed_download_left_is_not_used()
{
	offer 6.12.9 headers common kbuild image
	publish
	claim "$dir/cache/$suite/6.12"
	mkdir "$dir/cache/$suite/6.12/download"
	echo half >"$dir/cache/$suite/6.12/download/linux-image_1_all.deb"
	gets 6.12 6.12.9
}

test_the_newest_kernel_is_renewed_daily_and_serves_without_a_network()
{
	offer 7.3.4 headers common kbuild image
	publish
	gets newest 7.3.4
	kill "$server"
	offer 7.10.1 headers common kbuild image
	publish
	gets newest 7.3.4
	find "$dir/cache" \( -name ready -o -name '*.updated' \) -exec touch -d '2 days ago' {} +
	gets newest 7.10.1
	kill "$server"
	rm -r "$dir/cache/$suite/lists"
	touch -d '2 days ago' "$dir/cache/$suite/newest/ready"
	gets newest 7.10.1
	[ "$("$kernel" --stock)" = newest ]
}

run_tests archive
