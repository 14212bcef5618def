# shellcheck shell=bash
#
# What the scripts share: Debian packages, a staged build and throwaway
# clusters.  Source it, then call what you need, in this order:
#
#   need_server [PACKAGE...]   sets PG_CONFIG and PG_MAJOR
#   make_workdir               sets WORK, which is removed at exit
#   stage_build                installs setidx in a private copy of the server
#   start_cluster NAME         points PGHOST at a new server
#
# Nothing is installed into the system but missing packages, and no cluster is
# touched but those in WORK.

set -euo pipefail
ROOT=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)

say() {
	printf '%s\n' "$*" >&2
}

die() {
	say "${0##*/}: $*"
	exit 1
}

# Print the comment that opens the running script, and exit with status $1.
usage() {
	sed -n '2,/^[^#]/s/^# \{0,1\}//p' "$0"
	exit "$1"
}

# Run a command, and show its output only if it fails.
quietly() {
	local output
	output=$("$@" 2>&1) || {
		say "$output"
		return 1
	}
}

is_root() {
	[ "$EUID" -eq 0 ]
}

# A folder for what takes long to make, readable by the servers' user.
cache_dir() {
	if is_root; then
		echo "${SETIDX_CACHE:-/var/cache/setidx}"
	else
		echo "${SETIDX_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/setidx}"
	fi
}

# ---- Packages

is_installed() {
	[ "$(dpkg-query -W -f '${db:Status-Status}' "$1" 2>/dev/null)" = installed ]
}

# Install those packages that are missing, or say how to.
need_packages() {
	local package missing=() sudo=()
	if ! command -v apt-get >/dev/null; then
		say "There is no apt here; going on as if these were installed: $*"
		return
	fi
	for package; do
		is_installed "$package" || [[ " ${missing[*]} " == *" $package "* ]] || missing+=("$package")
	done
	[ ${#missing[@]} -gt 0 ] || return 0

	if ! is_root; then
		sudo=(sudo)
		sudo -n true 2>/dev/null || { [ -t 0 ] && command -v sudo >/dev/null && sudo -v; } ||
			die "packages are missing.  Run this as root, then try again:
  apt-get update && apt-get install --no-install-recommends ${missing[*]}"
	fi
	say "Installing ${missing[*]}"
	# Scripts that run side by side take turns, as apt's update does not wait.
	sudo+=(flock -o /var/lib/apt)
	# One broken source fails the update, yet the install may still work.
	quietly "${sudo[@]}" apt-get update || true
	quietly "${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y \
		-o DPkg::Lock::Timeout=600 -o Acquire::Retries=3 --no-install-recommends "${missing[@]}" ||
		die "could not install ${missing[*]}"
}

# The address of the Debian archive that apt is set up to use.
debian_mirror() {
	# shellcheck disable=SC2016 # apt expands it
	apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Created-By: Packages' |
		sed -n 1p | grep . || die "apt knows no Debian archive; run apt-get update"
}

# The newest installed server that setidx supports, or else the one that this
# Debian release has.
default_major() {
	local major
	for major in 18 17 16 15; do
		if is_installed "postgresql-$major"; then
			echo "$major"
			return
		fi
	done
	case $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release) in
	bookworm) echo 15 ;;
	trixie) echo 17 ;;
	*) die "install PostgreSQL 15 to 18 from Debian's packages, or set PG_CONFIG" ;;
	esac
}

# Get a server, its headers, a compiler and further packages, in whose names
# MAJOR stands for the server's version.  A PG_CONFIG that is set is kept.
need_server() {
	local packages=(gcc libc6-dev make "$@")
	if [ -n "${PG_CONFIG-}" ]; then
		PG_CONFIG=$(realpath -s "$(command -v "$PG_CONFIG")" 2>/dev/null) || die "PG_CONFIG names no program"
		PG_MAJOR=$("$PG_CONFIG" --version | sed 's/^[^ ]* \([0-9]*\).*/\1/')
	else
		PG_MAJOR=$(default_major)
		PG_CONFIG=/usr/lib/postgresql/$PG_MAJOR/bin/pg_config
		packages+=(postgresql-MAJOR postgresql-server-dev-MAJOR)
	fi
	need_packages "${packages[@]//MAJOR/$PG_MAJOR}"
	PATH=$("$PG_CONFIG" --bindir):$PATH
	export PG_CONFIG PATH
}

# Print the pg_config of conda-forge's server of that major version.  It is
# fetched once, with its compiler.
conda_server() {
	local prefix platform
	prefix=$(cache_dir)/postgresql-$1 platform=linux-$(uname -m | sed 's/x86_//')
	mkdir -p "$(cache_dir)"
	{
		flock 9
		if [ ! -e "$prefix/complete" ]; then
			command -v micromamba >/dev/null ||
				die "install PostgreSQL $1 from Debian's packages, or micromamba to fetch it"
			say "Fetching PostgreSQL $1 from conda-forge"
			rm -rf "$prefix"
			# The server's headers need those of the C library that it was built with.
			(umask 022 && quietly micromamba create -y -p "$prefix" --override-channels -c conda-forge \
				"postgresql=$1" "gcc_$platform" "sysroot_$platform=2.17") || die "could not fetch PostgreSQL $1"
			touch "$prefix/complete"
		fi
	} 9>"$prefix.lock"
	echo "$prefix/bin/pg_config"
}

# Print the pg_config of Debian's server of that major version, or fail.
debian_server() {
	is_installed "postgresql-$1" && is_installed "postgresql-server-dev-$1" &&
		echo "/usr/lib/postgresql/$1/bin/pg_config"
}

# ---- The work folder

# A server refuses to run as root, so root runs it as "nobody".
as_server() {
	if is_root; then
		setpriv --reuid=nobody --regid="$(id -g nobody)" --clear-groups env HOME="$WORK" "$@"
	else
		"$@"
	fi
}

# Make folders that only the servers' user can enter.
server_mkdir() {
	mkdir -m 700 "$@"
	! is_root || chown nobody "$@"
}

# Stop every server whose data is in WORK, those of TAP tests too.
remove_workdir() {
	local status=$? pidfile
	trap '' INT TERM HUP
	cd /
	while read -r pidfile; do
		as_server pg_ctl stop -s -m immediate -D "${pidfile%/*}" 2>/dev/null || true
	done < <(find "$WORK" -name postmaster.pid 2>/dev/null)
	if [ -n "${SETIDX_KEEP-}" ]; then
		say "Kept $WORK"
	else
		rm -rf "$WORK"
	fi
	exit $status
}

# Also forgets libpq's variables, which may name a server of the user's.
make_workdir() {
	local name
	for name in "${!PG@}"; do
		[[ $name == PG_* ]] || unset "$name"
	done
	umask 022
	WORK=$(mktemp -d --tmpdir setidx.XXXXXX)
	trap remove_workdir EXIT
	trap 'exit 130' INT TERM HUP
	chmod 755 "$WORK"
	as_server test -x "$WORK" || die "the user \"nobody\" cannot enter $WORK; set TMPDIR"
}

# Copy the checkout, less build products, to a new folder that all can read.
copy_tree() {
	mkdir "$1"
	tar -C "$ROOT" -c --mode=a+rX --exclude=./.git --exclude=./build --exclude=./results \
		--exclude='*.o' --exclude='*.d' --exclude='*.so' --exclude='./setidx--*.sql' . |
		tar -C "$1" -x --no-same-owner
}

# make for the chosen server, through ccache if there is one.
build() {
	local compiler=()
	if command -v ccache >/dev/null; then
		compiler=("CC=ccache $("$PG_CONFIG" --cc)")
	fi
	CCACHE_BASEDIR=$WORK CCACHE_NOHASHDIR=1 make -s -j"$(nproc)" "${compiler[@]}" "$@"
}

# Link what a folder of the server holds into its twin under $WORK/stage, less
# what is there already and any setidx that the user has installed.
link_into_stage() {
	local file
	mkdir -p "$WORK/stage$1"
	while read -r file; do
		[ -e "$WORK/stage$file" ] || printf '%s\0' "$file"
	done < <(find "$1/" -mindepth 1 -maxdepth 1 -name "${2-*}" ! -name 'setidx*') |
		xargs -0 -r ln -sf -t "$WORK/stage$1"
}

# repoint PROGRAM FOLDER...: make it look for each folder under $WORK/stage.
# conda's programs hold absolute paths, and are moved in just this way: each
# path is followed by spare bytes, into which a longer one fits.
repoint() {
	# shellcheck disable=SC2016 # Perl expands them
	STAGE=$WORK/stage FOLDERS=$(printf '%s\n' "${@:2}") perl -0777 -pi -e '
		my $spare = "\0" x length $ENV{STAGE};
		for my $folder (split /\n/, $ENV{FOLDERS}) {
			s/(?<=\0)\Q$folder\E$spare(?=\0)/$ENV{STAGE}$folder/g or exit 1;
		}' "$1"
}

# Complete $WORK/stage to a private copy of the server, and put it first in
# PATH.  A server finds its extensions relative to its own program, so only the
# programs that start one are copied; the rest is linked.
stage_server() {
	local bindir libdir pkglibdir sharedir copy
	{ read -r bindir && read -r libdir && read -r pkglibdir && read -r sharedir; } \
		< <("$PG_CONFIG" --bindir --libdir --pkglibdir --sharedir)
	copy=$WORK/stage$bindir
	mkdir -p "$WORK/stage"{"$bindir","$libdir","$pkglibdir","$sharedir/extension"}
	cp --remove-destination "$bindir"/{postgres,initdb,pg_ctl,pg_config} "$copy"
	link_into_stage "$pkglibdir"
	link_into_stage "$sharedir/extension"
	link_into_stage "$sharedir"
	# The programs may also find their shared libraries by a relative path.
	link_into_stage "$libdir" '*.so*'

	if [ "$("$copy/pg_config" --sharedir)" = "$sharedir" ]; then
		repoint "$copy/postgres" "$sharedir" "$pkglibdir" ||
			die "a copy of $bindir/postgres cannot be made to use folders of its own"
	fi
	rm "$copy/pg_config"
	link_into_stage "$bindir"
	PATH=$copy:$PATH
}

# Build a copy of the checkout in $WORK/tree and install it in a private copy
# of the server, which start_cluster then runs.  Arguments go to make.
# shellcheck disable=SC2120 # they are optional
stage_build() {
	say "Building setidx for $("$PG_CONFIG" --version)"
	copy_tree "$WORK/tree"
	quietly build -C "$WORK/tree" install DESTDIR="$WORK/stage" "$@" || die "the build failed"
	stage_server
}

# start_cluster NAME [SETTING=VALUE...]
# Start a new server in $WORK/NAME, on a private socket alone, and make it
# libpq's default.  Its log is $WORK/NAME/server.log.  DATA_CHECKSUMS=1 turns
# checksums on, which otherwise depends on the server's version.
start_cluster() {
	local home=$WORK/$1
	shift
	server_mkdir "$home"
	quietly as_server env -C "$home" initdb -D data -U postgres -A trust -E UTF8 --no-locale -N \
		${DATA_CHECKSUMS:+--data-checksums}
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$home'" \
		"fsync = off" "$@" >>"$home/data/postgresql.conf"
	as_server env -C "$home" pg_ctl start -s -w -D "$home/data" -l server.log </dev/null ||
		die "the server did not start: $(cat "$home/server.log")"
	export PGHOST=$home PGUSER=postgres PGDATABASE=postgres
}
