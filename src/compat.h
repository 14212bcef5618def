/*-------------------------------------------------------------------------
 *
 * compat.h
 *	  Every test of the server's version.
 *
 * Callers use the newest API; each shim names the release that brought it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_COMPAT_H
#define SETIDX_COMPAT_H

#include "access/genam.h"
#include "access/relscan.h"
#include "commands/vacuum.h"
#include "optimizer/cost.h"
#include "optimizer/pathnode.h"
#include "pgstat.h"
#include "storage/buffile.h"
#include "storage/bufmgr.h"
#include "storage/lmgr.h"
#include "utils/rel.h"
#include "utils/selfuncs.h"
#include "utils/tuplesort.h"

#if PG_VERSION_NUM < 150000
#error "setidx needs PostgreSQL 15 or later"
#endif

#if PG_VERSION_NUM >= 160000

#include "nodes/miscnodes.h"
#include "varatt.h"

/* The file that holds the relation now; REINDEX and TRUNCATE change it. */
#define SETIDX_REL_FILE_NUMBER(rel) ((rel)->rd_locator.relNumber)
#define SETIDX_REL_LOCATOR(rel) ((rel)->rd_locator)

/* Whether tuplesort_getdatum() without "copy" returns memory to free. */
#define SETIDX_SORT_COPIES_DATUMS false

#define SETIDX_IS_RIGHT_ANTI(jointype) ((jointype) == JOIN_RIGHT_ANTI)

#else

#include "utils/acl.h"

#define SETIDX_REL_FILE_NUMBER(rel) ((rel)->rd_node.relNode)
#define SETIDX_REL_LOCATOR(rel) ((rel)->rd_node)
#define SETIDX_SORT_COPIES_DATUMS true
#define SETIDX_IS_RIGHT_ANTI(jointype) false

/* 16: the new name of a relation's file identity. */
#define RelFileLocator RelFileNode

/* 16: the "trivial_pathtarget" argument. */
#define create_subqueryscan_path(root, rel, subpath, trivial, pathkeys,       \
								 outer)                                       \
	create_subqueryscan_path(root, rel, subpath, pathkeys, outer)

/* 16: soft input errors.  Before it, every error is thrown. */
#define errsave(context, ...) ereport(ERROR, __VA_ARGS__)
#define ereturn(context, dummy_value, ...) ereport(ERROR, __VA_ARGS__)

/* 16: the "copy" argument. */
#define tuplesort_getdatum(state, forward, copy, value, isnull, abbrev)       \
	tuplesort_getdatum(state, forward, value, isnull, abbrev)

/* 16: one ownership test for every catalog.  setidx asks about relations. */
#define object_ownercheck(classid, objectid, roleid)                          \
	pg_class_ownercheck(objectid, roleid)

/* 16: reads that fail when they fall short. */
static inline size_t
BufFileReadMaybeEOF(BufFile *file, void *ptr, size_t size, bool eof_ok)
{
	size_t nread = BufFileRead(file, ptr, size);

	if (nread != size && !(nread == 0 && eof_ok))
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not read from temporary file: read only "
							   "%zu of %zu bytes",
							   nread, size)));
	return nread;
}

static inline void
BufFileReadExact(BufFile *file, void *ptr, size_t size)
{
	BufFileReadMaybeEOF(file, ptr, size, false);
}

#endif

#if PG_VERSION_NUM < 170000

/* 17: the new name.  Before it, maintenance keeps the caller's search_path. */
#define AmAutoVacuumWorkerProcess() IsAutoVacuumWorkerProcess()
#define RestrictSearchPath() ((void) 0)

/* 17: the "orstronger" argument. */
#define LockHeldByMe(tag, mode, orstronger) LockHeldByMe(tag, mode)

/* 17: the "root" argument. */
#define estimate_array_length(root, array) estimate_array_length(array)

#endif

#if PG_VERSION_NUM >= 180000

/* 18: split off from commands/explain.h. */
#include "commands/explain_format.h"
#include "commands/explain_state.h"

#define SETIDX_IS_RIGHT_SEMI(jointype) ((jointype) == JOIN_RIGHT_SEMI)
#define SETIDX_PATHKEY_IS_DESCENDING(key) ((key)->pk_cmptype == COMPARE_GT)

/* Whether no row has NULL in a column.  18 allows NOT NULL to be NOT VALID. */
#define SETIDX_IS_NOT_NULL(descriptor, column)                                \
	(TupleDescCompactAttr(descriptor, column)->attnullability ==              \
	 ATTNULLABLE_VALID)

#else

#define SETIDX_IS_RIGHT_SEMI(jointype) false
#define SETIDX_PATHKEY_IS_DESCENDING(key)                                     \
	((key)->pk_strategy == BTGreaterStrategyNumber)
#define SETIDX_IS_NOT_NULL(descriptor, column)                                \
	(TupleDescAttr(descriptor, column)->attnotnull)

/* 18: the "instrument" argument. */
#define index_beginscan(table, index, snapshot, instrument, nkeys, norderbys) \
	index_beginscan(table, index, snapshot, nkeys, norderbys)

/* 18: the new name, which goes before the declaration. */
#define pg_noreturn pg_attribute_noreturn()

/* 18: the "is_analyze" argument. */
#define vacuum_delay_point(is_analyze) vacuum_delay_point()

#endif

/*
 * Paths that the user's settings forbid.
 *
 * Since 18 a path counts the disabled nodes in its tree, and paths are
 * compared by that count before their cost.  Before 18 a disabled node adds
 * disable_cost instead, which reaches every cost above it; the count is then
 * always zero.
 */
static inline int
setidx_path_disabled_nodes(const Path *path)
{
#if PG_VERSION_NUM >= 180000
	return path->disabled_nodes;
#else
	return 0;
#endif
}

/* Make the planner take this path only for want of another. */
static inline void
setidx_path_disable(Path *path)
{
#if PG_VERSION_NUM >= 180000
	path->disabled_nodes++;
#else
	path->startup_cost += disable_cost;
	path->total_cost += disable_cost;
#endif
}

/* Count the children's disabled nodes.  Call it once, before add_path(). */
static inline void
setidx_path_inherit_disabled(CustomPath *path)
{
#if PG_VERSION_NUM >= 180000
	ListCell *cell;

	foreach (cell, path->custom_paths)
		path->path.disabled_nodes += ((Path *) lfirst(cell))->disabled_nodes;
#endif
}

/* Whether a goes before b in a relation's list of paths. */
static inline bool
setidx_path_precedes(const Path *a, const Path *b)
{
	if (setidx_path_disabled_nodes(a) != setidx_path_disabled_nodes(b))
		return setidx_path_disabled_nodes(a) < setidx_path_disabled_nodes(b);
	return a->total_cost < b->total_cost;
}

/* Count one search, for pg_stat_user_indexes and since 18 for EXPLAIN. */
static inline void
setidx_count_index_search(IndexScanDesc scan)
{
	pgstat_count_index_scan(scan->indexRelation);
#if PG_VERSION_NUM >= 180000
	if (scan->instrument != NULL)
		scan->instrument->nsearches++;
#endif
}

/* Add a zeroed page to a fork of the relation; return it pinned, unlocked. */
static inline Buffer
setidx_extend_relation(Relation rel, ForkNumber fork,
					   BufferAccessStrategy ring)
{
#if PG_VERSION_NUM >= 160000
	return ExtendBufferedRel(BMR_REL(rel), fork, ring, 0);
#else
	/* Even a new index needs the lock, as parallel workers may extend it. */
	bool need_lock = !RelationUsesLocalBuffers(rel);
	Buffer buffer;

	if (need_lock)
		LockRelationForExtension(rel, ExclusiveLock);
	buffer = ReadBufferExtended(rel, fork, P_NEW, RBM_NORMAL, ring);
	if (need_lock)
		UnlockRelationForExtension(rel, ExclusiveLock);
	return buffer;
#endif
}

/*
 * Raise "snapshot too old" if the block has changed since the snapshot was
 * taken, and the snapshot is past old_snapshot_threshold. 17 removed that
 * setting.
 */
static inline void
setidx_test_for_old_snapshot(Snapshot snapshot, Relation rel,
							 BlockNumber blkno)
{
#if PG_VERSION_NUM < 170000
	if (old_snapshot_threshold >= 0)
	{
		Buffer buffer = ReadBuffer(rel, blkno);

		LockBuffer(buffer, BUFFER_LOCK_SHARE);
		TestForOldSnapshot(snapshot, rel, BufferGetPage(buffer));
		UnlockReleaseBuffer(buffer);
	}
#endif
}

/* May VACUUM truncate this table by default? 18 added a setting for that. */
static inline bool
setidx_table_allows_truncation(Relation table)
{
	const StdRdOptions *options = (StdRdOptions *) table->rd_options;

#if PG_VERSION_NUM >= 180000
	if (options == NULL || !options->vacuum_truncate_set)
		return vacuum_truncate;
#endif
	return options == NULL || options->vacuum_truncate;
}

/*
 * 16: the GROUP BY items that are left once redundant ones have been removed.
 */
#if PG_VERSION_NUM >= 160000
#define SETIDX_GROUP_CLAUSE(root) ((root)->processed_groupClause)
#else
#define SETIDX_GROUP_CLAUSE(root) ((root)->parse->groupClause)
#endif

#endif /* SETIDX_COMPAT_H */
