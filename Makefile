# Built by PGXS.  Set PG_CONFIG to choose a server.  To build outside the
# tree, run "make -f /path/to/Makefile" in an empty folder.

ROOT := $(patsubst %/,%,$(dir $(firstword $(MAKEFILE_LIST))))
in_tree = $(sort $(patsubst $(ROOT)/%,%,$(wildcard $(addprefix $(ROOT)/,$(1)))))

# Only sources are looked for in the tree.  With VPATH, which not every PGXS
# sets, make would also take the objects of a build for another server.
override srcdir = $(ROOT)
override VPATH =
vpath %.c $(ROOT)
vpath %.control $(ROOT)
vpath src/%.sql $(ROOT)
vpath releases/% $(ROOT)

SETIDX_VERSION := $(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(ROOT)/setidx.control)
LAST_RELEASE := $(shell awk '/^[0-9]/ && $$1 != "$(SETIDX_VERSION)" { last = $$1 } END { print last }' \
	$(ROOT)/releases/commits)
INSTALL_SQL = setidx--$(SETIDX_VERSION).sql
UPDATE_SQL = setidx--$(LAST_RELEASE)--$(SETIDX_VERSION).sql

EXTENSION = setidx
MODULE_big = setidx
PGFILEDESC = "setidx - set type, set indexes and set joins"
OBJS = $(patsubst %.c,%.o,$(call in_tree,src/*.c src/*/*.c src/*/*/*.c))
DATA = $(call in_tree,releases/setidx--*)
DATA_built = $(INSTALL_SQL) $(UPDATE_SQL)
PG_CPPFLAGS = -I$(ROOT)/src
# PostgreSQL 15's headers do not compile as C23, which newer compilers assume.
PG_CFLAGS = -std=gnu17
EXTRA_CLEAN = $(OBJS:.o=.d)

# "setup" creates the extension and the helpers that the other tests use.
REGRESS = setup $(filter-out setup,$(basename $(notdir $(call in_tree,sql/*.sql))))
REGRESS_OPTS = --encoding=UTF8 --no-locale

# The JIT gains nothing from inlining this code, so clang is not needed.
override with_llvm = no

PG_CONFIG ?= pg_config
PGXS := $(shell $(PG_CONFIG) --pgxs)
include $(PGXS)

%.o: %.c
	@mkdir -p $(@D)
	$(COMPILE.c) -MMD -MP -o $@ $<

-include $(OBJS:.o=.d)

# Each folder declares its own SQL objects; later parts use earlier ones.
SQL_FOLDERS = stats type store index scan planner crack join diag
SQL_PARTS = src/setidx.sql \
	$(foreach folder,$(SQL_FOLDERS),$(call in_tree,src/$(folder)/*.sql src/$(folder)/*/*.sql))

$(INSTALL_SQL): $(SQL_PARTS)
	printf '%s\n' '\echo Use "CREATE EXTENSION setidx" to load this file. \quit' | cat - $^ > $@

# An update runs what follows the line "-- Since VERSION" in each part, and
# then all of update.sql.  releases/README.md explains.
$(UPDATE_SQL): $(SQL_PARTS) src/update.sql
	printf '%s\n' '\echo Use "ALTER EXTENSION setidx UPDATE" to load this file. \quit' > $@
	awk 'FNR == 1 { is_new = FILENAME ~ /src\/update\.sql$$/ } \
		/^-- Since / { is_new = $$3 == "$(SETIDX_VERSION)"; $$0 = "" } is_new' $^ >> $@

# A source archive of the last commit, for PGXN and for packagers.
DIST = setidx-$(SETIDX_VERSION)

.PHONY: dist
dist:
	git -C $(ROOT) archive --prefix=$(DIST)/ -o $(CURDIR)/$(DIST).tar.gz HEAD
