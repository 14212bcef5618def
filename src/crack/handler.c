/*-------------------------------------------------------------------------
 *
 * handler.c
 *	  The routine of the crackkd access method.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/reloptions.h"
#include "fmgr.h"

#include "crack/cache.h"
#include "crack/crack.h"
#include "crack/space.h"
#include "store/method.h"

PG_FUNCTION_INFO_V1(setidx_crackkd_handler);

/* crackkd has no options, so any that is given is an error. */
static bytea *
parse_options(Datum options, bool validate)
{
	List *given = validate ? untransformRelOptions(options) : NIL;

	if (given != NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("unrecognized parameter \"%s\"",
							   linitial_node(DefElem, given)->defname)));
	return NULL;
}

static void *
create_encoder(Relation index)
{
	return setidx_space_create(index);
}

/*
 * Encode a row as a point.  NULL has a coordinate of its own, so the store
 * never sees a NULL row.
 */
static void
encode_point(void *encoder, const Datum *values, const bool *isnull,
			 SetidxRow *row)
{
	SetidxSpace *space = encoder;

	setidx_space_locate(space, values, isnull);
	space->field = (SetidxField){.kind = SETIDX_FIELD_KEYS,
								 .count = space->ndimensions,
								 .keys = space->point};
	row->nfields = 1;
	row->fields = &space->field;
}

static const SetidxIndexMethod crackkd = {.layout = &setidx_columns_layout,
										  .format = 1,
										  .parse_options = parse_options,
										  .encoder_create = create_encoder,
										  .encode = encode_point,
										  .stats = setidx_crack_cache_stats};

Datum
setidx_crackkd_handler(PG_FUNCTION_ARGS)
{
	IndexAmRoutine *routine = setidx_method_routine(&crackkd);

	routine->amstrategies = SETIDX_NSTRATEGIES;
	routine->amcanmulticol = true;
	routine->amsearchnulls = true;
	routine->amcostestimate = setidx_crack_cost;
	routine->amvalidate = setidx_crack_validate;
	routine->ambeginscan = setidx_crack_begin_scan;
	routine->amrescan = setidx_crack_rescan;
	routine->amgettuple = setidx_crack_get_tuple;
	routine->amgetbitmap = setidx_crack_get_bitmap;
	routine->amendscan = setidx_crack_end_scan;
	PG_RETURN_POINTER(routine);
}
