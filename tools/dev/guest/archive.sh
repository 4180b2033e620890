# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Unpacking Debian's packages of any release and architecture. The package lists are private,
# so this needs no root and leaves the machine's apt alone. Sourced after common.sh; set log.

# use_archive RELEASE ARCHITECTURE: choose the lists for the functions below.
use_archive()
{
	local mirror security

	lists=$cache/$suite/lists/$1-$2
	mirror=$(debian_mirror "")
	[ "$mirror" ] || die "apt's sources name no Debian mirror"
	security=$(debian_mirror -security)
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
	# Kernel versions leave the archive quickly. A mirror without security updates will do.
	if [ -z "$(find "$lists.updated" -mmin -60 2>/dev/null)" ]; then
		! apt-get -c "$lists.conf" update --error-on=any >>"$log" 2>&1 || touch "$lists.updated"
	fi
}

# kernel_packages PACKAGE...: the kernel's own packages that these stand for, at any depth.
kernel_packages()
{
	local package

	for package in $(apt-cache -c "$lists.conf" depends --important "$@" 2>>"$log" |
		grep -oP 'Depends: \Klinux-(base-|binary|headers|image|kbuild|modules)\S*' |
		grep -v -- '-unsigned$' | sort -u); do
		echo "$package"
		kernel_packages "$package"
	done | sort -u
}

# with_dependencies PACKAGE...
with_dependencies()
{
	apt-get -c "$lists.conf" install --simulate --no-install-recommends "$@" |
		awk '$1 == "Inst" { print $2 }'
}

# unpack WHAT DIRECTORY PACKAGE...: the directory gets a merged /usr, whatever the release.
unpack()
{
	local what=$1 to=$2 deb size

	shift 2
	[ $# -gt 0 ] || die "found no packages for $what (see $log)"
	mkdir -p "$to"/usr/{bin,lib}
	ln -sfn usr/bin "$to/bin"
	ln -sfn usr/lib "$to/lib"
	size=$(apt-get -c "$lists.conf" download --print-uris "$@" |
		awk '{ bytes += $3 } END { printf "%d MB", bytes / 1e6 + 1 }')
	say "downloading $what ($size) into $to"
	(cd "$to" && quietly "$log" apt-get -c "$lists.conf" download "$@")
	for deb in "$to"/*.deb; do
		dpkg-deb --fsys-tarfile "$deb" | tar -x --keep-directory-symlink --no-same-owner -C "$to"
		rm "$deb"
	done
}
