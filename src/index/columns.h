/*-------------------------------------------------------------------------
 *
 * columns.h
 *	  The columns of a settrie, setinv or sigfile index.
 *
 * Columns are numbered from 0, in the order of CREATE INDEX.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_COLUMNS_H
#define SETIDX_INDEX_COLUMNS_H

#include "utils/relcache.h"

#include "type/index_adapter.h"

/* This is one flat chunk, so it can be copied and freed as a whole. */
typedef struct SetidxColumns
{
	uint32 format;
	int ncolumns;

	/* The first set is field 0, and the other columns follow in order. */
	int field_of[SETIDX_MAX_FIELDS];

	/* The hash versions of all columns in one.  It is 0 if theirs all are. */
	uint64 hash_version;

	/* The index holds keys of another hash version. */
	bool is_outdated;

	SetidxAdapter adapters[FLEXIBLE_ARRAY_MEMBER];
} SetidxColumns;

/*
 * Describe an index that has a metapage, in the current context.  This is
 * cheap enough to call for every plan and every scan.
 */
extern const SetidxColumns *setidx_index_columns(Relation index);

/*
 * Describe the columns that an index would have in that format, without
 * reading it.  Raises an error if they are not ones that an index can have.
 */
extern SetidxColumns *setidx_describe_columns(Relation index, uint32 format);

/* The column that is field 0. */
extern int setidx_first_set_column(const SetidxColumns *columns);

/* Whether field 0 holds integers, so that pairs of them can be named. */
extern bool setidx_columns_take_pairs(const SetidxColumns *columns);

static inline bool
setidx_column_is_set(const SetidxColumns *columns, int column)
{
	return setidx_adapter_is_set(&columns->adapters[column]);
}

/* Whether the field is a scalar in the order of the default btree class. */
static inline bool
setidx_column_is_ordered(const SetidxColumns *columns, int column)
{
	return columns->adapters[column].is_ordered;
}

/*
 * Whether the field holds the column's elements themselves, in every row that
 * is not IRREGULAR.  A key is then the element's Datum, sign-extended, and a
 * term with the tag SETIDX_TERM_VALUE is its bytes without any header.
 */
static inline bool
setidx_column_has_facets(const SetidxColumns *columns, int column)
{
	return columns->adapters[column].stores_elements;
}

/*
 * Whether the field's keys may have been made by another hash function than
 * the present one.  They then tell nothing, though its NULLs are still right.
 */
static inline bool
setidx_column_is_outdated(const SetidxColumns *columns, int column)
{
	return columns->is_outdated &&
		   setidx_adapter_hash_version(&columns->adapters[column]) != 0;
}

/*
 * Whether the column is an intset or an array for which the index counts
 * shared elements and sizes just as jaccard() and overlap_count() do.
 */
extern bool setidx_column_similarity_is_exact(const SetidxColumns *columns,
											  int column);

/*
 * Read the operand of jaccard(), overlap_count() or <->, in the current
 * context.  *nunmatched is 1 if it has NULL elements, which count towards its
 * size and match nothing.  Returns setidx_column_similarity_is_exact().
 */
extern bool setidx_column_sought(const SetidxColumns *columns, int column,
								 Datum set, SetidxField *sought,
								 uint32 *nunmatched);

/* Start a condition on the column's field. */
static inline SetidxConditionBuilder
setidx_column_builder(const SetidxColumns *columns, int column,
					  SetidxHost *host)
{
	Assert(column >= 0 && column < columns->ncolumns);
	return (SetidxConditionBuilder){.host = host,
									.field = columns->field_of[column]};
}

#endif /* SETIDX_INDEX_COLUMNS_H */
