/*-------------------------------------------------------------------------
 *
 * method.c
 *	  The part of an access method's routine that all methods share.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/vacuum.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "store/method.h"

/*
 * The methods that use the store.  Opening an index calls its handler, which
 * registers its method here, so the method of an open index is always listed.
 */
static List *known_methods = NIL;

IndexAmRoutine *
setidx_method_routine(const SetidxIndexMethod *method)
{
	IndexAmRoutine *routine = makeNode(IndexAmRoutine);
	MemoryContext caller = MemoryContextSwitchTo(TopMemoryContext);

	known_methods = list_append_unique_ptr(
		known_methods, unconstify(SetidxIndexMethod *, method));
	MemoryContextSwitchTo(caller);

	routine->amoptionalkey = true; /* NULL rows are stored */
	routine->amusemaintenanceworkmem = true;
	routine->amparallelvacuumoptions = VACUUM_OPTION_NO_PARALLEL;
	routine->amoptions = method->parse_options;
	routine->ambuild = setidx_build;
	routine->ambuildempty = setidx_build_empty;
	routine->ambuildphasename = setidx_build_phase_name;
	routine->aminsert = setidx_insert;
	routine->ambulkdelete = setidx_bulk_delete;
	routine->amvacuumcleanup = setidx_vacuum_cleanup;
	return routine;
}

const SetidxIndexMethod *
setidx_method_of(Relation index)
{
	ListCell *cell;

	foreach (cell, known_methods)
	{
		const SetidxIndexMethod *method = lfirst(cell);

		if (index->rd_indam->amoptions == method->parse_options)
			return method;
	}
	return NULL;
}

uint64
setidx_hash_version(Relation index)
{
	const SetidxIndexMethod *method = setidx_method_of(index);

	return method->hash_version != NULL ? method->hash_version(index) : 0;
}
