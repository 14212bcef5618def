# shellcheck shell=bash
#
# What the scripts share: Debian packages, a staged build and throwaway
# clusters.  Source it, then call what you need, in this order:
#
#   need_server [PACKAGE...]   sets PG_CONFIG and PG_MAJOR
#   make_workdir               sets WORK, which is removed at exit
#   stage_build                installs setidx under $WORK/stage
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
	for major in 17 16 15; do
		if is_installed "postgresql-$major"; then
			echo "$major"
			return
		fi
	done
	case $(sed -n 's/^VERSION_CODENAME=//p' /etc/os-release) in
	bookworm) echo 15 ;;
	trixie) echo 17 ;;
	*) die "install PostgreSQL 15, 16 or 17 from Debian's packages, or set PG_CONFIG" ;;
	esac
}

# Get a server, its headers, a compiler and further packages, in whose names
# MAJOR stands for the server's version.  A PG_CONFIG that is set is kept.
need_server() {
	local packages=(gcc libc6-dev make "$@")
	if [ -n "${PG_CONFIG-}" ]; then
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

# Build a copy of the checkout in $WORK/tree and install it under $WORK/stage,
# where start_cluster's servers find it.  Arguments go to make.
# shellcheck disable=SC2120 # they are optional
stage_build() {
	say "Building setidx for $("$PG_CONFIG" --version)"
	copy_tree "$WORK/tree"
	quietly make -s -j"$(nproc)" -C "$WORK/tree" install DESTDIR="$WORK/stage" "$@" ||
		die "the build failed"
	# The first does not cover a bare name, as in LOAD 'setidx'.
	printf '%s\n' "extension_destdir = '$WORK/stage'" \
		"dynamic_library_path = '$WORK/stage$("$PG_CONFIG" --pkglibdir):\$libdir'" >"$WORK/stage.conf"
}

# start_cluster NAME [SETTING=VALUE...]
# Start a new server in $WORK/NAME, on a private socket alone, and make it
# libpq's default.  Its log is $WORK/NAME/server.log.
start_cluster() {
	local home=$WORK/$1
	shift
	server_mkdir "$home"
	quietly as_server env -C "$home" initdb -D data -U postgres -A trust -E UTF8 --no-locale -N
	printf '%s\n' "listen_addresses = ''" "unix_socket_directories = '$home'" \
		"include_if_exists = '$WORK/stage.conf'" "fsync = off" "$@" >>"$home/data/postgresql.conf"
	as_server env -C "$home" pg_ctl start -s -w -D "$home/data" -l server.log </dev/null ||
		die "the server did not start: $(cat "$home/server.log")"
	export PGHOST=$home PGUSER=postgres PGDATABASE=postgres
}
