# Built by PGXS.  Set PG_CONFIG to choose a server.  To build outside the
# tree, run "make -f /path/to/Makefile" in an empty folder.

ROOT := $(patsubst %/,%,$(dir $(firstword $(MAKEFILE_LIST))))
in_tree = $(sort $(patsubst $(ROOT)/%,%,$(wildcard $(addprefix $(ROOT)/,$(1)))))

EXTENSION = setidx
MODULE_big = setidx
PGFILEDESC = "setidx - set type, set indexes and set joins"
OBJS = $(patsubst %.c,%.o,$(call in_tree,src/*.c src/*/*.c src/*/*/*.c))
DATA_built = setidx--0.1.0.sql
PG_CPPFLAGS = -I$(ROOT)/src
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
SQL_PARTS = $(call in_tree,src/setidx.sql) \
	$(foreach part,stats type store index crack join diag,$(call in_tree,src/$(part)/*.sql))

setidx--0.1.0.sql: $(SQL_PARTS)
	cat $^ > $@

# A source archive of the last commit, for PGXN and for packagers.
DIST = setidx-$(shell sed -n "s/^default_version = '\(.*\)'/\1/p" $(ROOT)/setidx.control)

.PHONY: dist
dist:
	git -C $(ROOT) archive --prefix=$(DIST)/ -o $(CURDIR)/$(DIST).tar.gz HEAD
