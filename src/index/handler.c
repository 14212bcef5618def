/*-------------------------------------------------------------------------
 *
 * handler.c
 *	  The routines of settrie, setinv and sigfile.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "fmgr.h"
#include "utils/rel.h"

#include "index/index.h"
#include "planner/index_cost.h"
#include "store/method.h"

PG_FUNCTION_INFO_V1(setidx_settrie_handler);
PG_FUNCTION_INFO_V1(setidx_setinv_handler);
PG_FUNCTION_INFO_V1(setidx_sigfile_handler);

typedef struct SetEncoder
{
	SetidxAdapter *adapter;
	SetidxKeySet set;
	SetidxField field;
} SetEncoder;

SetidxAdapter *
setidx_index_adapter(Relation index)
{
	return setidx_adapter_create(
		TupleDescAttr(RelationGetDescr(index), 0)->atttypid,
		index->rd_indcollation[0]);
}

static void *
create_encoder(Relation index)
{
	SetEncoder *encoder = palloc(sizeof(SetEncoder));

	encoder->adapter = setidx_index_adapter(index);
	setidx_keyset_init(&encoder->set, CurrentMemoryContext);
	return encoder;
}

static void
encode_set(void *state, const Datum *values, const bool *isnull,
		   SetidxRow *row)
{
	SetEncoder *encoder = state;

	encoder->field = (SetidxField){.flags = SETIDX_FLAG_BIT(SETIDX_FLAG_NULL)};
	if (!isnull[0])
	{
		setidx_adapter_stored_keys(encoder->adapter, values[0], &encoder->set);
		encoder->field = (SetidxField){.count = encoder->set.nkeys,
									   .keys = encoder->set.keys};
	}
	row->nfields = 1;
	row->fields = &encoder->field;
}

static uint64
hash_version(Relation index)
{
	return setidx_adapter_hash_version(setidx_index_adapter(index));
}

static const SetidxIndexMethod settrie = {
	.layout = &setidx_trie_layout,
	.format = 1,
	.parse_options = setidx_settrie_options,
	.layout_options = setidx_layout_options,
	.encoder_create = create_encoder,
	.encode = encode_set,
	.hash_version = hash_version};

static const SetidxIndexMethod setinv = {.layout = &setidx_inverted_layout,
										 .format = 1,
										 .parse_options =
											 setidx_setinv_options,
										 .encoder_create = create_encoder,
										 .encode = encode_set,
										 .hash_version = hash_version};

static const SetidxIndexMethod sigfile = {
	.layout = &setidx_sigfile_layout,
	.format = 1,
	.parse_options = setidx_sigfile_options,
	.layout_options = setidx_layout_options,
	.encoder_create = create_encoder,
	.encode = encode_set,
	.hash_version = hash_version};

static IndexAmRoutine *
routine_for(const SetidxIndexMethod *method)
{
	IndexAmRoutine *routine = setidx_method_routine(method);

	routine->amstrategies = SETIDX_NSTRATEGIES;
	routine->amcanorderbyop = method->layout->nearest_begin != NULL;
	routine->amsearchnulls = true;
	routine->amcostestimate = setidx_cost_estimate;
	routine->amvalidate = setidx_validate;
	routine->ambeginscan = setidx_begin_scan;
	routine->amrescan = setidx_rescan;
	routine->amgettuple = setidx_get_tuple;
	routine->amgetbitmap = setidx_get_bitmap;
	routine->amendscan = setidx_end_scan;
	return routine;
}

/* Options are parsed without the column's type, so this is found only now. */
static IndexBuildResult *
build_settrie(Relation heap, Relation index, struct IndexInfo *info)
{
	SetidxLayoutOptions options = {0};

	setidx_layout_options(index, &options);
	if (options.npairs > 0 &&
		setidx_adapter_is_hashed(setidx_index_adapter(index)))
		ereport(WARNING,
				(errcode(ERRCODE_INVALID_PARAMETER_VALUE),
				 errmsg("option \"pairs\" has no effect on index \"%s\"",
						RelationGetRelationName(index)),
				 errdetail("Pairs are for sets of integers.")));
	return setidx_build(heap, index, info);
}

Datum
setidx_settrie_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = routine_for(&settrie);

	routine->ambuild = build_settrie;
	PG_RETURN_POINTER(routine);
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
