/*-------------------------------------------------------------------------
 *
 * columns.c
 *	  The columns of a settrie, setinv or sigfile index.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type_d.h"
#include "commands/defrem.h"
#include "utils/rel.h"

#include "index/columns.h"
#include "store/meta.h"

static size_t
columns_size(int ncolumns)
{
	return offsetof(SetidxColumns, adapters) +
		   ncolumns * sizeof(SetidxAdapter);
}

/*
 * The type as which a column's values are compared.  That is its operator
 * class's, which for varchar is text, unless the class takes many types.
 */
static Oid
column_type(Relation index, int column)
{
	Oid type = index->rd_opcintype[column];

	if (IsPolymorphicType(type))
		return TupleDescAttr(RelationGetDescr(index), column)->atttypid;
	return type;
}

static void
number_fields(Relation index, SetidxColumns *columns)
{
	int first_set = -1;

	for (int i = 0; i < columns->ncolumns; i++)
	{
		if (first_set < 0 && setidx_column_is_set(columns, i))
			first_set = i;
		columns->field_of[i] = i == first_set ? 0 : first_set < 0 ? i + 1 : i;
	}
	if (first_set < 0)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("access method \"%s\" needs a column that is a set",
						get_am_name(index->rd_rel->relam)),
				 errdetail("Sets are intsets, arrays and jsonb."),
				 errhint("Index scalars alone with btree.")));
}

/* An index of one column has that column's version, as it did in format 1. */
static uint64
combine_hash_versions(const SetidxColumns *columns)
{
	uint64 combined = 0;

	for (int i = 0; i < columns->ncolumns; i++)
	{
		uint64 version = setidx_adapter_hash_version(&columns->adapters[i]);

		if (combined != 0)
			combined = (setidx_hash_key((SetidxKey) combined) ^ version) | 1;
		else
			combined = version;
	}
	return combined;
}

SetidxColumns *
setidx_describe_columns(Relation index, uint32 format)
{
	int ncolumns = IndexRelationGetNumberOfKeyAttributes(index);
	SetidxColumns *columns;

	if (ncolumns > SETIDX_MAX_FIELDS)
		ereport(
			ERROR,
			(errcode(ERRCODE_TOO_MANY_COLUMNS),
			 errmsg("access method \"%s\" cannot index more than %d columns",
					get_am_name(index->rd_rel->relam), SETIDX_MAX_FIELDS)));
	Assert(format > 1 || ncolumns == 1);

	columns = palloc0(columns_size(ncolumns));
	columns->format = format;
	columns->ncolumns = ncolumns;
	for (int i = 0; i < ncolumns; i++)
		setidx_adapter_init(&columns->adapters[i], column_type(index, i),
							index->rd_indcollation[i], format);
	number_fields(index, columns);
	columns->hash_version = combine_hash_versions(columns);
	return columns;
}

const SetidxColumns *
setidx_index_columns(Relation index)
{
	size_t size = columns_size(IndexRelationGetNumberOfKeyAttributes(index));
	SetidxColumns *columns;

	/* The caller gets a copy, as any invalidation frees the cached one. */
	if (index->rd_amcache != NULL)
		return memcpy(palloc(size), index->rd_amcache, size);

	/* ALTER TYPE invalidates no index, so what it can change is not cached. */
	columns = setidx_describe_columns(index, setidx_index_format(index));
	if (columns->hash_version != 0)
		columns->is_outdated =
			!setidx_meta_keys_are_current(index, columns->hash_version, 0);
	else if (index->rd_amcache == NULL)
		index->rd_amcache = memcpy(
			MemoryContextAlloc(index->rd_indexcxt, size), columns, size);
	return columns;
}

int
setidx_first_set_column(const SetidxColumns *columns)
{
	int column = 0;

	while (columns->field_of[column] != 0)
		column++;
	Assert(column < columns->ncolumns);
	return column;
}

bool
setidx_columns_take_pairs(const SetidxColumns *columns)
{
	const SetidxAdapter *first =
		&columns->adapters[setidx_first_set_column(columns)];

	return first->kind == SETIDX_FIELD_KEYS && !first->is_hashed;
}

bool
setidx_column_similarity_is_exact(const SetidxColumns *columns, int column)
{
	const SetidxAdapter *adapter = &columns->adapters[column];

	return setidx_adapter_has_similarity(adapter) &&
		   setidx_adapter_test_is_exact(adapter, SETIDX_TEST_JACCARD,
										InvalidOid);
}

bool
setidx_column_sought(const SetidxColumns *columns, int column, Datum set,
					 SetidxField *sought, uint32 *nunmatched)
{
	SetidxSoughtSet operand =
		setidx_adapter_sought(&columns->adapters[column], set);

	*sought = operand.set;
	*nunmatched = operand.nunmatched;
	return setidx_column_similarity_is_exact(columns, column);
}
