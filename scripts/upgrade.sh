# shellcheck shell=bash
#
# What test-upgrade and test-pg-upgrade share.  test/upgrade/README.md says
# what they check.

# shellcheck source=lib.sh
. "$(dirname "${BASH_SOURCE[0]}")/lib.sh"

passed=0 failed=0

released_commits() {
	awk '/^[0-9]/ { print $2 }' "$ROOT/releases/commits" | grep . || die "releases/commits lists no release"
}

find_commit() {
	git -C "$ROOT" rev-parse --verify --quiet --short --end-of-options "$1^{commit}" ||
		die "the history has no commit \"$1\"; a shallow clone needs \"git fetch --unshallow\""
}

# Build a commit as stage_build does the checkout.  Its files are in
# $WORK/earlier.
stage_commit() {
	git -C "$ROOT" cat-file -e "$1:test/upgrade/store.sql" 2>/dev/null ||
		die "$1 is older than any stored format that setidx promises to read"
	mkdir "$WORK/earlier"
	git -C "$ROOT" archive "$1" | tar -C "$WORK/earlier" -x
	# A release cannot know the dialect and the warnings of later compilers.
	ROOT=$WORK/earlier stage_build COPT=-std=gnu17
}

run_sql() {
	psql -XqAt -v ON_ERROR_STOP=1 "$@"
}

# check LABEL COMMAND...: count one test, and show its output if it fails.
check() {
	local output
	if output=$("${@:2}" 2>&1); then
		echo "ok      $1"
		passed=$((passed + 1))
	else
		printf 'FAILED  %s\n    %s\n' "$1" "${output//$'\n'/$'\n    '}"
		failed=$((failed + 1))
	fi
}

report() {
	echo "$passed passed, $failed failed"
	[ $failed -eq 0 ]
}

# run_case DATABASE FILE STAGE
run_case() {
	PGOPTIONS='-c jit=off -c client_min_messages=warning' run_sql -d "$1" \
		-v storing="$([ "$3" = storing ] && echo true || echo false)" \
		-v updated="$([ "$3" = updated ] && echo true || echo false)" -f "$2"
}

# With the earlier build running: fill the database "stored", and note what
# that build offers.
store_data() {
	local file
	createdb stored
	quietly run_sql -d stored -f "$WORK/earlier/test/upgrade/store.sql"
	run_sql -d stored -f "$ROOT/test/upgrade/names.sql" >"$WORK/released-names"
	for file in "$ROOT"/test/upgrade/cases/*.sql; do
		quietly run_case stored "$file" storing || die "${file#"$ROOT"/} could not store its data"
	done
}

# The earlier oracle does not know how to turn off what is new.
replace_oracle() {
	sed '/^CREATE EXTENSION setidx/d' "$ROOT/sql/setup.sql" |
		PGOPTIONS='-c search_path="Set\ Index",public -c check_function_bodies=off' \
			quietly run_sql -d stored -c 'DROP SCHEMA oracle CASCADE' -f -
}

released_names_remain() {
	run_sql -d "$1" -f "$ROOT/test/upgrade/names.sql" >"$WORK/names" &&
		! grep -vxF -f "$WORK/names" "$WORK/released-names"
}

# Both have adopted intarray's operators, where cases/exclusion.sql puts them.
same_objects_as_fresh() {
	createdb fresh &&
		run_sql -d fresh -c 'CREATE SCHEMA exclusion' -c 'CREATE EXTENSION intarray SCHEMA exclusion' \
			-c 'CREATE SCHEMA "Set Index"' -c 'CREATE EXTENSION setidx SCHEMA "Set Index"' \
			-f "$ROOT/test/upgrade/objects.sql" >"$WORK/fresh" &&
		run_sql -d updated -f "$ROOT/test/upgrade/objects.sql" >"$WORK/updated" &&
		[ -s "$WORK/fresh" ] && diff -U0 "$WORK/fresh" "$WORK/updated"
}

# With the checkout's build running: check one copy of "stored" as it is, and
# one after ALTER EXTENSION UPDATE.
check_stored_data() {
	local database file
	replace_oracle
	createdb -T stored not_updated
	createdb -T stored updated
	check "ALTER EXTENSION UPDATE" run_sql -d updated -c 'ALTER EXTENSION setidx UPDATE'
	check "updated: the objects of a fresh install" same_objects_as_fresh
	for database in not_updated updated; do
		check "$database: no released name is gone" released_names_remain $database
		check "$database: check.sql" run_sql -d $database -f "$ROOT/test/upgrade/check.sql"
		for file in "$ROOT"/test/upgrade/cases/*.sql; do
			check "$database: cases/${file##*/}" run_case $database "$file" $database
		done
	done
}
