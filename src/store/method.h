/*-------------------------------------------------------------------------
 *
 * method.h
 *	  What an index method gives the store, and what it gets in return.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_METHOD_H
#define SETIDX_METHOD_H

#include "access/amapi.h"

#include "layout/layout.h"
#include "store/log.h"

typedef struct SetidxIndexMethod
{
	const SetidxLayout *layout;
	uint32 format; /* of the indexes that it builds */

	/*
	 * The method's amoptions.  The store recognizes the method of an index by
	 * this pointer, so no two methods may share one function.
	 */
	amoptions_function parse_options;

	/* Optional: fill in the options for new segments, which start as zeros. */
	void (*layout_options)(Relation index, SetidxLayoutOptions *options);

	/*
	 * encode() turns the values of an index tuple into a row, all but its TID.
	 * It runs in a short-lived memory context.  The row's fields may point
	 * into that context, into the values and into the encoder, which lives in
	 * the context where it was created.
	 */
	void *(*encoder_create)(Relation index);
	void (*encode)(void *encoder, const Datum *values, const bool *isnull,
				   SetidxRow *row);

	/* Optional: a number that changes when encode() would give other keys. */
	uint64 (*hash_version)(Relation index);

	/* Optional: counters for setidx_stats() that no single segment knows. */
	void (*stats)(Relation index, SetidxStatVisitor visit, void *state);
} SetidxIndexMethod;

/*
 * Make an IndexAmRoutine with the callbacks that build, insert and vacuum.
 * The caller adds its strategies, scans, costs and validation.
 */
extern IndexAmRoutine *setidx_method_routine(const SetidxIndexMethod *method);

/* The method of an open index, or NULL if it does not use the store. */
extern const SetidxIndexMethod *setidx_method_of(Relation index);

/*
 * Return the hash version that the index's keys would have if they were made
 * now, or 0 if its keys can never change.
 */
extern uint64 setidx_hash_version(Relation index);

/* The routine's callbacks: build.c, insert.c and vacuum.c. */
extern IndexBuildResult *setidx_build(Relation heap, Relation index,
									  struct IndexInfo *info);
extern void setidx_build_empty(Relation index);
extern char *setidx_build_phase_name(int64 phase);
extern bool setidx_insert(Relation index, Datum *values, bool *isnull,
						  ItemPointer tid, Relation heap,
						  IndexUniqueCheck unique, bool unchanged,
						  struct IndexInfo *info);
extern IndexBulkDeleteResult *setidx_bulk_delete(
	IndexVacuumInfo *info, IndexBulkDeleteResult *stats,
	IndexBulkDeleteCallback is_dead, void *state);
extern IndexBulkDeleteResult *setidx_vacuum_cleanup(
	IndexVacuumInfo *info, IndexBulkDeleteResult *stats);

#endif /* SETIDX_METHOD_H */
