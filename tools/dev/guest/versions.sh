# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash disable=SC2154
# Finding the kernels that an archive has in whole. Sourced after archive.sh.
#
# While Debian updates a kernel, its metapackages may name packages that are gone, and the
# signed image comes days after the rest. So this goes by the packages themselves.

# The kernel's own packages in the chosen lists, a line each: NAME VERSION NEED...
# A need is NAME, NAME=VERSION or NAME>=VERSION, or several of those joined by "|".
kernel_index()
{
	# shellcheck disable=SC2016 # apt expands it
	apt-get -c "$lists.conf" indextargets --format '$(FILENAME)' 'Created-By: Packages' |
		xargs -r /usr/lib/apt/apt-helper cat-file | grep -E '^(Package|Version|Depends): |^$' |
		awk -v ours='^linux-(base-|binary|headers|image|kbuild|modules|source)' '
		$1 == "Package:" { name = $2; needs = "" }
		name !~ ours { next }
		$1 == "Version:" { version = $2 }
		$1 == "Depends:" {
			gsub(/^Depends:|[ ()]/, "")
			for (i = split($0, all, ","); i; i--)
				if (all[i] ~ ours)
					needs = needs " " all[i]
			next
		}
		!NF { print name, version needs; name = "" }' | sort -k2,2Vr -k1,1 -u
}

# resolve NEED...: print NAME=VERSION for these and for all that they need, from $index.
# If it fails, its last line is the need that cannot be met.
resolve()
{
	local need choice wanted version needs found missing

	for need; do
		missing=$need
		for choice in ${need//|/ }; do
			wanted=${choice#"${choice%%[>=]*}"}
			while read -r _ version needs; do
				case $wanted in
				=*) [ "=$version" = "$wanted" ] || continue ;;
				\>=*) dpkg --compare-versions "$version" ge "${wanted#>=}" || continue ;;
				esac
				# shellcheck disable=SC2086 # one word for each
				if found=$(resolve $needs); then
					echo "${choice%%[>=]*}=$version" $found
					continue 3
				fi
				missing=${found##*$'\n'}
			done < <(awk -v name="${choice%%[>=]*}" '$1 == name' <<<"$index")
		done
		echo "$missing"
		return 1
	done
}

# whole_kernels RELEASE SERIES FLAVOUR ARCHITECTURE: a line of packages for each version that has
# an image, headers and this machine's build tools, the newest first. SERIES is a pattern.
# If there is none, it fails and prints what the newest version lacks.
whole_kernels()
{
	local index abi version found lack='' any=''

	use_archive "$1" "$4"
	index=$(kernel_index) || true
	if [ "$4" != "$arch" ]; then
		use_archive "$1" "$arch"
		index=$(grep -v ^linux-kbuild <<<"$index"; kernel_index | grep ^linux-kbuild) || true
	fi
	while read -r abi version; do
		# Newer kernels have the unsigned image apart from the modules.
		if found=$(resolve linux-{headers,image}-"$abi=$version") ||
			found=$(resolve linux-{headers,binary-unsigned,modules}-"$abi=$version") ||
			found=$(resolve linux-{headers-"$abi",image-"$abi"-unsigned}="$version"); then
			xargs -n 1 <<<"$found" | sort -u | xargs
			any=yes
		else
			lack=${lack:-${found##*$'\n'}}
		fi
	done < <(sed -nE "s/^linux-(headers|image)-($2\.[0-9]+(-[0-9]+|\+[a-z0-9.]+)?-$3)(-unsigned)? (\S+).*/\2 \5/p" \
		<<<"$index" | uniq)
	[ -z "$any" ] || return 0
	lack=${lack//|/ or }
	lack=${lack/-unsigned=/ (signed or not)=}
	lack=${lack//=/ }
	echo "${lack:+the archive lacks }${lack:-the archive cannot be reached, or lists no such kernel (see $log)}"
	return 1
}
