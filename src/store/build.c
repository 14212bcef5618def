/*-------------------------------------------------------------------------
 *
 * build.c
 *	  CREATE INDEX and REINDEX.
 *
 * In a parallel build, the leader and each worker take blocks from one scan of
 * the table, and each writes a segment of its own.  They share nothing but the
 * index's file and its metapage, which is how concurrent inserts work too.
 * Their segments are not merged at the end, since one process would then do
 * the whole build over again.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/parallel.h"
#include "access/table.h"
#include "access/tableam.h"
#include "access/xact.h"
#include "catalog/index.h"
#include "commands/progress.h"
#include "executor/instrument.h"
#include "optimizer/optimizer.h"
#include "pgstat.h"
#include "tcop/tcopprot.h"
#include "utils/snapmgr.h"

#include "store/load.h"
#include "store/method.h"
#include "store/writer.h"

/* The keys of what a parallel build puts in shared memory. */
#define KEY_BUILD UINT64CONST(0x5E71D00000000001)
#define KEY_TABLE_SCAN UINT64CONST(0x5E71D00000000002)
#define KEY_QUERY_TEXT UINT64CONST(0x5E71D00000000003)

/* This keeps a new index well short of being crowded with segments. */
#define MAX_WORKERS 15

/*
 * A worker fills this in, and the leader reads it after the worker has exited.
 */
typedef struct WorkerResult
{
	double heap_tuples;
	bool broken_hot_chain;
	BufferUsage buffers;
	WalUsage wal;
} WorkerResult;

typedef struct SharedBuild
{
	Oid heap;
	Oid index;
	bool concurrent;
	size_t worker_memory;
	pg_atomic_uint64 nrows;
	WorkerResult results[FLEXIBLE_ARRAY_MEMBER];
} SharedBuild;

PGDLLEXPORT void setidx_build_worker_main(dsm_segment *segment, shm_toc *toc);

char *
setidx_build_phase_name(int64 phase)
{
	switch (phase)
	{
		case PROGRESS_CREATEIDX_SUBPHASE_INITIALIZE:
			return "initializing";
		case SETIDX_PHASE_SCAN_TABLE:
			return "scanning table";
		case SETIDX_PHASE_WRITE_SEGMENT:
			return "sorting and writing";
		case SETIDX_PHASE_WAIT_FOR_WORKERS:
			return "waiting for workers";
		default:
			return NULL;
	}
}

void
setidx_build_worker_main(dsm_segment *segment, shm_toc *toc)
{
	SharedBuild *shared = shm_toc_lookup(toc, KEY_BUILD, false);
	WorkerResult *result = &shared->results[ParallelWorkerNumber];
	SetidxLoad load = {.memory = shared->worker_memory,
					   .nrows = &shared->nrows};

	/* These are the leader's own lock modes, which its group may share. */
	LOCKMODE heap_lock =
		shared->concurrent ? ShareUpdateExclusiveLock : ShareLock;
	LOCKMODE index_lock =
		shared->concurrent ? RowExclusiveLock : AccessExclusiveLock;

	debug_query_string = shm_toc_lookup(toc, KEY_QUERY_TEXT, false);
	pgstat_report_activity(STATE_RUNNING, debug_query_string);
	load.heap = table_open(shared->heap, heap_lock);
	load.index = index_open(shared->index, index_lock);
	load.info = BuildIndexInfo(load.index);
	load.info->ii_Concurrent = shared->concurrent;

	InstrStartParallelQuery();
	load.scan = table_beginscan_parallel(
		load.heap, shm_toc_lookup(toc, KEY_TABLE_SCAN, false));
	result->heap_tuples = setidx_load_table(&load);
	result->broken_hot_chain = load.info->ii_BrokenHotChain;
	InstrEndParallelQuery(&result->buffers, &result->wal);

	index_close(load.index, index_lock);
	table_close(load.heap, heap_lock);
}

/* Set up shared memory for "nworkers" workers, which are not launched yet. */
static ParallelContext *
prepare_workers(const SetidxLoad *load, Snapshot snapshot, int nworkers)
{
	ParallelContext *parallel =
		CreateParallelContext("setidx", "setidx_build_worker_main", nworkers);
	const char *query = debug_query_string != NULL ? debug_query_string : "";
	size_t shared_bytes =
		offsetof(SharedBuild, results) + nworkers * sizeof(WorkerResult);
	size_t scan_bytes = table_parallelscan_estimate(load->heap, snapshot);
	size_t query_bytes = strlen(query) + 1;
	SharedBuild *shared;
	ParallelTableScanDesc scan;

	shm_toc_estimate_chunk(&parallel->estimator, shared_bytes);
	shm_toc_estimate_chunk(&parallel->estimator, scan_bytes);
	shm_toc_estimate_chunk(&parallel->estimator, query_bytes);
	shm_toc_estimate_keys(&parallel->estimator, 3);
	InitializeParallelDSM(parallel);

	shared =
		memset(shm_toc_allocate(parallel->toc, shared_bytes), 0, shared_bytes);
	shared->heap = RelationGetRelid(load->heap);
	shared->index = RelationGetRelid(load->index);
	shared->concurrent = load->info->ii_Concurrent;
	shared->worker_memory = load->memory / (nworkers + 1);
	pg_atomic_init_u64(&shared->nrows, 0);
	shm_toc_insert(parallel->toc, KEY_BUILD, shared);

	/* Start at the first block, as rows pack best in the order of the heap. */
	scan = shm_toc_allocate(parallel->toc, scan_bytes);
	table_parallelscan_initialize(load->heap, scan, snapshot);
	scan->phs_syncscan = false;
	shm_toc_insert(parallel->toc, KEY_TABLE_SCAN, scan);

	shm_toc_insert(parallel->toc, KEY_QUERY_TEXT,
				   memcpy(shm_toc_allocate(parallel->toc, query_bytes), query,
						  query_bytes));
	return parallel;
}

/*
 * Load the table together with as many of "nworkers" workers as can be
 * started.  If that is none, the leader's share of the scan is simply all of
 * it.
 */
static void
build_in_parallel(SetidxLoad load, int nworkers, IndexBuildResult *result)
{
	/* A plain build must also index recently dead rows, so it looks at all. */
	Snapshot snapshot = load.info->ii_Concurrent
							? RegisterSnapshot(GetTransactionSnapshot())
							: SnapshotAny;
	ParallelContext *parallel;
	SharedBuild *shared;

	EnterParallelMode();
	parallel = prepare_workers(&load, snapshot, nworkers);
	shared = shm_toc_lookup(parallel->toc, KEY_BUILD, false);
	LaunchParallelWorkers(parallel);
	ereport(DEBUG1,
			(errmsg_internal("building index \"%s\" with %d parallel workers",
							 RelationGetRelationName(load.index),
							 parallel->nworkers_launched)));

	load.memory -= parallel->nworkers_launched * shared->worker_memory;
	load.nrows = &shared->nrows;
	load.scan = table_beginscan_parallel(
		load.heap, shm_toc_lookup(parallel->toc, KEY_TABLE_SCAN, false));
	result->heap_tuples = setidx_load_table(&load);

	pgstat_progress_update_param(PROGRESS_CREATEIDX_SUBPHASE,
								 SETIDX_PHASE_WAIT_FOR_WORKERS);
	WaitForParallelWorkersToFinish(parallel);
	for (int i = 0; i < parallel->nworkers_launched; i++)
	{
		WorkerResult *worker = &shared->results[i];

		result->heap_tuples += worker->heap_tuples;
		load.info->ii_BrokenHotChain |= worker->broken_hot_chain;
		InstrAccumParallelQuery(&worker->buffers, &worker->wal);
	}
	result->index_tuples = (double) pg_atomic_read_u64(&shared->nrows);

	DestroyParallelContext(parallel);
	ExitParallelMode();
	if (snapshot != SnapshotAny)
		UnregisterSnapshot(snapshot);
}

static void
build_alone(SetidxLoad load, IndexBuildResult *result)
{
	pg_atomic_uint64 nrows;

	pg_atomic_init_u64(&nrows, 0);
	load.nrows = &nrows;
	result->heap_tuples = setidx_load_table(&load);
	result->index_tuples = (double) pg_atomic_read_u64(&nrows);
}

/*
 * Return how many workers to ask for, by the rules that the server has for a
 * btree.  Before version 17 it applies them to no other index, so we ask
 * ourselves.
 */
static int
workers_for(Relation heap, Relation index)
{
	/*
	 * TRUNCATE rebuilds an index over an empty table, maybe with no snapshot.
	 */
	if (RelationGetNumberOfBlocks(heap) == 0 || !ActiveSnapshotSet() ||
		IsInParallelMode())
		return 0;

	return Min(plan_create_index_workers(RelationGetRelid(heap),
										 RelationGetRelid(index)),
			   MAX_WORKERS);
}

IndexBuildResult *
setidx_build(Relation heap, Relation index, struct IndexInfo *info)
{
	IndexBuildResult *result = palloc0(sizeof(IndexBuildResult));
	SetidxLoad load = {.heap = heap,
					   .index = index,
					   .info = info,
					   .memory = setidx_maintenance_memory()};
	int nworkers = workers_for(heap, index);

	setidx_meta_create(index, MAIN_FORKNUM, setidx_method_of(index)->format,
					   setidx_hash_version(index));
	if (nworkers > 0)
		build_in_parallel(load, nworkers, result);
	else
		build_alone(load, result);
	return result;
}

void
setidx_build_empty(Relation index)
{
	setidx_meta_create(index, INIT_FORKNUM, setidx_method_of(index)->format,
					   setidx_hash_version(index));
}
