# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Unpacking Debian's packages of any release and architecture. The package lists are private,
# so this needs no root and leaves the machine's apt alone. Sourced after common.sh; set log.

# use_archive RELEASE ARCHITECTURE: choose the lists for the functions below.
use_archive()
{
	local mirror security=

	lists=$cache/$suite/lists/$1-$2
	mirror=${OAHASH_MIRROR:-$(debian_mirror "")}
	[ "$mirror" ] || die "apt's sources name no Debian mirror"
	[ "${OAHASH_MIRROR:-}" ] || security=$(debian_mirror -security)
	mkdir -p "$lists/partial"
	exec 8>"$lists.lock"
	flock 8
	{
		echo "deb $mirror $1 main"
		[[ $1 == *-backports ]] || echo "deb ${security:-${mirror%/}-security} $1-security main"
	} >"$lists.list"
	cat >"$lists.conf" <<-END
		#clear APT::Architectures;
		#clear APT::Default-Release;
		#clear APT::Update;
		APT::Architecture "$2";
		APT::Architectures { "$2"; };
		APT::Sandbox::User "root";
		Acquire::Languages "none";
		Dir::Cache "$lists";
		Dir::Cache::pkgcache "packages.bin";
		Dir::Etc::preferences "/dev/null";
		Dir::Etc::preferencesparts "/dev/null";
		Dir::Etc::sourcelist "$lists.list";
		Dir::Etc::sourceparts "/dev/null";
		Dir::State::lists "$lists";
		Dir::State::status "/dev/null";
	END
	# Versions leave the archive quickly. A mirror without security updates will do.
	if [ -z "$(find "$lists.updated" -mmin -5 2>/dev/null)" ]; then
		! apt-get -c "$lists.conf" update --error-on=any >>"$log" 2>&1 || touch "$lists.updated"
	fi
	flock -u 8
}

# with_dependencies PACKAGE...
with_dependencies()
{
	apt-get -c "$lists.conf" install --simulate --no-install-recommends "$@" |
		awk '$1 == "Inst" { print $2 }'
}

# megabytes PACKAGE...
megabytes()
{
	apt-get -c "$lists.conf" download --print-uris "$@" |
		awk '{ bytes += $3 } END { printf "%d MB", bytes / 1e6 + 1 }'
}

# download DIRECTORY PACKAGE...: fails if the archive lists a file that it does not have.
# Any other failure, such as a connection that breaks, ends the script.
download()
{
	local output

	mkdir -p "$1"
	output=$(cd "$1" && LC_ALL=C apt-get -c "$lists.conf" download "${@:2}" 2>&1) && return
	rm -rf "$1" "$lists.updated"
	echo "$output" >>"$log"
	grep '^E:' <<<"$output" >&2 || true
	! grep -qE '^E: .*( 404 |File not found)' <<<"$output" || return 1
	die "the download broke off, and nothing of it was kept; try again"
}

# extract FROM TO: the packages in FROM, which goes. TO gets a merged /usr, whatever the release.
extract()
{
	local deb

	mkdir -p "$2"/usr/{bin,lib}
	ln -sfn usr/bin "$2/bin"
	ln -sfn usr/lib "$2/lib"
	for deb in "$1"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner -C "$2"
	done
	rm -r "$1"
}

# unpack WHAT DIRECTORY PACKAGE...
unpack()
{
	[ $# -gt 2 ] || die "found no packages for $1 (see $log)"
	say "downloading $1 ($(megabytes "${@:3}")) into $2"
	rm -rf "$2.download"
	download "$2.download" "${@:3}" || die "the archive is being updated, and lacks files of $1; try again later"
	extract "$2.download" "$2"
}
