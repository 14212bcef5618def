/*-------------------------------------------------------------------------
 *
 * handler.c
 *	  The routines of settrie, setinv and sigfile.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/index.h"
#include "fmgr.h"
#include "utils/builtins.h"
#include "utils/rel.h"

#include "index/columns.h"
#include "index/encoder.h"
#include "index/index.h"
#include "store/meta.h"
#include "store/method.h"

PG_FUNCTION_INFO_V1(setidx_settrie_handler);
PG_FUNCTION_INFO_V1(setidx_setinv_handler);
PG_FUNCTION_INFO_V1(setidx_sigfile_handler);

amcostestimate_function setidx_amcostestimate;

/*
 * REINDEX makes an outdated index usable again.  It also brings an old index
 * to the newest format, which helps if only that format holds the elements
 * themselves.  An intset gains nothing, and nor does a type that stays hashed.
 */
static void
report_stats(Relation index, SetidxStatVisitor visit, void *state)
{
	const SetidxColumns *columns = setidx_index_columns(index);
	const SetidxColumns *rebuilt =
		setidx_describe_columns(index, setidx_method_of(index)->format);
	bool gains_elements = setidx_column_has_facets(rebuilt, 0) &&
						  !setidx_column_has_facets(columns, 0);

	visit(state, "reindex advised", columns->is_outdated || gains_elements,
		  false);
}

static const SetidxIndexMethod settrie = {
	.layout = &setidx_trie_layout,
	.format = 2,
	.parse_options = setidx_settrie_options,
	.layout_options = setidx_layout_options,
	.encoder_create = setidx_encoder_create,
	.encode = setidx_encode,
	.hash_version = setidx_encoder_hash_version,
	.stats = report_stats,
};

static const SetidxIndexMethod setinv = {
	.layout = &setidx_inverted_layout,
	.format = 2,
	.parse_options = setidx_setinv_options,
	.encoder_create = setidx_encoder_create,
	.encode = setidx_encode,
	.hash_version = setidx_encoder_hash_version,
	.stats = report_stats,
};

static const SetidxIndexMethod sigfile = {
	.layout = &setidx_sigfile_layout,
	.format = 1,
	.parse_options = setidx_sigfile_options,
	.layout_options = setidx_layout_options,
	.encoder_create = setidx_encoder_create,
	.encode = setidx_encode,
	.hash_version = setidx_encoder_hash_version,
	.stats = report_stats,
};

/* Options are parsed without the columns' types, so this is found only now. */
static void
check_pairs(Relation index, const SetidxColumns *columns)
{
	SetidxLayoutOptions options = {0};

	setidx_layout_options(index, &options);
	if (options.npairs > 0 && !setidx_columns_take_pairs(columns))
		ereport(WARNING,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("option \"pairs\" has no effect on index \"%s\"",
						RelationGetRelationName(index)),
				 errdetail("Pairs are for sets of integers.")));
}

/*
 * Return whether every column's elements can be hashed.  If ALTER TYPE has
 * put an end to that, a new index is refused.  An old one only gets a warning,
 * as TRUNCATE and VACUUM FULL could not work on its table otherwise.
 */
static bool
check_hash_functions(Relation index, const IndexInfo *info,
					 const SetidxColumns *columns)
{
	bool is_new = !ReindexIsProcessingIndex(RelationGetRelid(index)) &&
				  (info->ii_Concurrent ||
				   index->rd_createSubid != InvalidSubTransactionId);

	for (int i = 0; i < columns->ncolumns; i++)
	{
		const SetidxAdapter *adapter = &columns->adapters[i];

		if (is_new)
			setidx_adapter_require_hash(adapter);
		if (!setidx_adapter_has_lost_hash(adapter))
			continue;
		ereport(
			WARNING,
			(errcode(ERRCODE_UNDEFINED_FUNCTION),
			 errmsg("index \"%s\" will not be used",
					RelationGetRelationName(index)),
			 errdetail(
				 "Type %s has an attribute with no hash function.",
				 format_type_be_qualified(adapter->element.type->type_id)),
			 errhint(
				 "Drop the index, or drop that attribute and run REINDEX.")));
		return false;
	}
	return true;
}

static IndexBuildResult *
build_index(Relation heap, Relation index, IndexInfo *info)
{
	const SetidxIndexMethod *method = setidx_method_of(index);
	const SetidxColumns *columns =
		setidx_describe_columns(index, method->format);
	bool is_usable = check_hash_functions(index, info, columns);
	IndexBuildResult *result;

	if (method == &settrie)
		check_pairs(index, columns);
	result = setidx_build(heap, index, info);
	if (!is_usable)
		setidx_meta_mark_outdated(index);
	return result;
}

static IndexAmRoutine *
routine_for(const SetidxIndexMethod *method)
{
	IndexAmRoutine *routine = setidx_method_routine(method);

	routine->amstrategies = SETIDX_NSTRATEGIES;
	routine->amcanorderbyop = method->layout->nearest_begin != NULL;
	routine->amcanmulticol = method->format > 1;
	routine->amsearchnulls = true;
	routine->ambuild = build_index;
	routine->amcostestimate = setidx_amcostestimate;
	routine->amvalidate = setidx_validate;
	routine->ambeginscan = setidx_begin_scan;
	routine->amrescan = setidx_rescan;
	routine->amgettuple = setidx_get_tuple;
	routine->amgetbitmap = setidx_get_bitmap;
	routine->amendscan = setidx_end_scan;
	return routine;
}

Datum
setidx_settrie_handler(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(routine_for(&settrie));
}

Datum
setidx_setinv_handler(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(routine_for(&setinv));
}

Datum
setidx_sigfile_handler(PG_FUNCTION_ARGS)
{
	PG_RETURN_POINTER(routine_for(&sigfile));
}
