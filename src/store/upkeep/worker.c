/*-------------------------------------------------------------------------
 *
 * worker.c
 *	  The background worker that does large merges.
 *
 * An insert that finds a merge due which is too large for it starts a worker
 * for its index, and goes on.  The worker merges until nothing is due, and
 * exits.  Nothing depends on its success: it may fail to start, or be ended at
 * any point, and the next seal will ask for another.
 *
 * A worker has no transaction ID and keeps no snapshot, so it holds back
 * nobody's VACUUM.  It runs no code of users.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/relation.h"
#include "access/xact.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_database_d.h"
#include "miscadmin.h"
#include "pgstat.h"
#include "postmaster/bgworker.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "storage/pmsignal.h"
#include "tcop/tcopprot.h"
#include "utils/guc.h"
#include "utils/snapmgr.h"
#include "utils/timeout.h"
#include "utils/timestamp.h"

#include "compat.h"
#include "server_host.h"
#include "store/upkeep/attempt.h"
#include "store/lock.h"
#include "store/upkeep/merge.h"
#include "store/method.h"
#include "store/upkeep/reclaim.h"
#include "store/segment.h"
#include "store/upkeep/worker.h"
#include "store/writer.h"

/* How often a worker interrupts a merge to look around. */
#define LOOK_AROUND_MS 20

/* A merge is interrupted only for merges that are this many times lighter. */
#define NESTING_RATIO 8

/*
 * After a merge has failed, how long the worker stays on to do only lighter
 * ones.  Otherwise the next seal would start a worker that fails the same way.
 */
#define RETRY_AFTER_FAILURE_MS 30000
#define NAP_MS 100

/* What a worker is asked to do.  It is passed in bgw_extra. */
typedef struct Request
{
	Oid database;
	Oid index;
} Request;

typedef struct Worker
{
	Request request;
	Relation index; /* open during a transaction, else NULL */
	size_t memory;	/* what the merges in progress have left over */
	uint64 weight;	/* of the innermost merge in progress, or 0 */
	uint64 limit;	/* the heaviest merge to try */
	TimestampTz stay_until;
	bool has_swept;
	bool has_merged; /* in this transaction */
} Worker;

PGDLLEXPORT void setidx_worker_main(Datum argument);

int setidx_merge_workers = 2;

/* These two are used only in a worker's process. */
static Worker worker;
static volatile sig_atomic_t time_to_look_around = false;

/*
 * Without preloading we have no shared memory to count workers in.  Instead
 * each holds one of setidx.merge_workers locks that are shared by all
 * databases.  They name an access method with OID 0, which does not exist.
 */
static LOCKTAG
slot_tag(int slot)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, InvalidOid, AccessMethodRelationId, InvalidOid,
					   slot);
	return tag;
}

static bool
all_slots_are_taken(void)
{
	for (int slot = 0; slot < setidx_merge_workers; slot++)
	{
		LOCKTAG tag = slot_tag(slot);

		if (!setidx_lock_is_taken(&tag))
			return false;
	}
	return true;
}

/* Take one of the first "nslots" slots for the life of this process. */
static bool
take_slot(int nslots)
{
	for (int slot = 0; slot < nslots; slot++)
	{
		LOCKTAG tag = slot_tag(slot);

		if (LockAcquire(&tag, ExclusiveLock, true, true) == LOCKACQUIRE_OK)
			return true;
	}
	return false;
}

bool
setidx_worker_can_serve(Relation index)
{
	/* An index that this transaction created or truncated is locked so. */
	return setidx_merge_workers > 0 && IsUnderPostmaster &&
		   !RelationUsesLocalBuffers(index) &&
		   !CheckRelationLockedByMe(index, ShareUpdateExclusiveLock, true);
}

bool
setidx_worker_request(Relation index)
{
	Request request = {MyDatabaseId, RelationGetRelid(index)};
	BackgroundWorker process = {
		.bgw_type = "setidx merge worker",
		.bgw_flags =
			BGWORKER_SHMEM_ACCESS | BGWORKER_BACKEND_DATABASE_CONNECTION,
		.bgw_start_time = BgWorkerStart_RecoveryFinished,
		.bgw_restart_time = BGW_NEVER_RESTART,
		.bgw_library_name = "setidx",
		.bgw_function_name = "setidx_worker_main",
		.bgw_main_arg = Int32GetDatum(setidx_merge_workers)};

	Assert(setidx_worker_can_serve(index));
	if (setidx_worker_is_locked(request.index) || all_slots_are_taken())
		return true;
	snprintf(process.bgw_name, BGW_MAXLEN, "setidx merge worker for index %u",
			 request.index);
	memcpy(process.bgw_extra, &request, sizeof(request));
	return RegisterDynamicBackgroundWorker(&process, NULL);
}

/*
 * Is someone dropping, renaming, moving or copying our database?  They lock it
 * first, and then wait a few seconds for all sessions to leave.
 */
static bool
database_is_wanted(void)
{
	LOCKTAG tag;

	SET_LOCKTAG_OBJECT(tag, InvalidOid, DatabaseRelationId, MyDatabaseId, 0);
	if (LockAcquire(&tag, RowExclusiveLock, false, true) ==
		LOCKACQUIRE_NOT_AVAIL)
		return true;
	LockRelease(&tag, RowExclusiveLock, false);
	return false;
}

/*
 * Do one merge that weighs no more than "limit", if one is due.  It gets two
 * thirds of the memory that is left, and merges nested in it share the rest.
 */
static bool
merge_once(uint64 limit)
{
	SetidxMergeRule rule = {.growth = SETIDX_INSERT_GROWTH,
							.budget = limit,
							.backstop = SETIDX_CROWDED_SEGMENTS,
							.limit = limit};
	uint64 outer_weight = worker.weight;
	size_t memory = worker.memory;
	SetidxMergeInputs inputs;

	if (!setidx_merge_choose(worker.index, &rule, &inputs))
		return false;
	worker.weight = inputs.weight;
	worker.memory = memory / 3;
	setidx_merge(worker.index, &inputs, memory - worker.memory);
	worker.weight = outer_weight;
	worker.memory = memory;
	return true;
}

static void
on_timer(void)
{
	time_to_look_around = true;
}

/*
 * The poll hook, which long loops call at points where they hold no buffer
 * lock.
 *
 * We exit if we are in anyone's way.  That aborts the merge, and leaves its
 * pages as orphans.  We also do the small merges that have come due, so that
 * segments do not pile up for the minutes that a large merge can take.
 */
static void
look_around(void)
{
	if (!time_to_look_around || worker.index == NULL)
		return;
	time_to_look_around = false;

	if (!PostmasterIsAlive())
		proc_exit(1);
	if (LockHasWaitersRelation(worker.index, ShareUpdateExclusiveLock) ||
		database_is_wanted())
		proc_exit(0);

	/* Our only snapshot would hold back VACUUM in every table. */
	InvalidateCatalogSnapshot();

	while (merge_once(worker.weight / NESTING_RATIO))
		continue;
}

static void
work_on_index(Relation index, void *state)
{
	worker.weight = 0;
	worker.memory = setidx_maintenance_memory();
	setidx_reclaim_retired(index, UINT64_MAX);
	if (!worker.has_swept)
		setidx_reclaim_if_many_orphans(index);
	worker.has_swept = true;
	worker.has_merged = merge_once(worker.limit);
}

/*
 * Open the index, unless it is busy or gone.  Its lock conflicts with DDL and
 * setidx_compact(), but not with searches, writes or VACUUM.  We need no lock
 * on the table, as we never look at it.
 */
static Relation
try_open_index(Oid oid)
{
	Relation index;

	if (!ConditionalLockRelationOid(oid, ShareUpdateExclusiveLock))
		return NULL;
	index = try_relation_open(oid, NoLock);

	/* The OID may even have been given to something else by now. */
	if (index != NULL &&
		(index->rd_rel->relkind != RELKIND_INDEX ||
		 RelationUsesLocalBuffers(index) || !index->rd_index->indisready ||
		 setidx_method_of(index) == NULL))
	{
		relation_close(index, NoLock);
		return NULL;
	}
	return index;
}

/* Do one merge in a transaction of its own.  Returns false if none was due. */
static bool
run_transaction(void)
{
	worker.has_merged = false;
	SetCurrentStatementStartTimestamp();
	StartTransactionCommand();
	if (database_is_wanted())
		proc_exit(0);

	worker.index = try_open_index(worker.request.index);
	if (worker.index != NULL)
	{
		pgstat_report_activity(
			STATE_RUNNING, psprintf("merging segments of index \"%s\"",
									RelationGetRelationName(worker.index)));
		if (!setidx_attempt(worker.index, work_on_index, NULL))
		{
			worker.limit = worker.weight / 2;
			worker.has_swept = false;
			worker.stay_until = TimestampTzPlusMilliseconds(
				GetCurrentTimestamp(), RETRY_AFTER_FAILURE_MS);
		}
		relation_close(worker.index, NoLock);
		worker.index = NULL;
	}
	CommitTransactionCommand();
	pgstat_report_activity(STATE_IDLE, NULL);
	return worker.has_merged;
}

/* The server releases session locks at exit only if a transaction is open. */
static void
release_locks(int code, Datum argument)
{
	AbortOutOfAnyTransaction();
	LockReleaseAll(DEFAULT_LOCKMETHOD, true);
}

/* Settings that are meant for users' sessions must not end a merge. */
static void
override_setting(const char *name, const char *value)
{
	if (GetConfigOption(name, true, false) != NULL)
		SetConfigOption(name, value, PGC_SUSET, PGC_S_OVERRIDE);
}

/* The argument is setidx.merge_workers as the requesting session had it. */
void
setidx_worker_main(Datum argument)
{
	bool is_needed;

	memcpy(&worker.request, MyBgworkerEntry->bgw_extra, sizeof(Request));
	worker.limit = SETIDX_MAX_WEIGHT;
	pqsignal(SIGTERM, die);
	BackgroundWorkerUnblockSignals();
	BackgroundWorkerInitializeConnectionByOid(worker.request.database,
											  InvalidOid, 0);
	before_shmem_exit(release_locks, 0);
	override_setting("lock_timeout", "0");
	override_setting("transaction_timeout", "0");
	override_setting("zero_damaged_pages", "off");

	/* Several inserts may each have started a worker for this index. */
	StartTransactionCommand();
	is_needed = setidx_try_lock_worker(worker.request.index) &&
				take_slot(DatumGetInt32(argument));
	CommitTransactionCommand();
	if (!is_needed)
		return;

	setidx_poll_hook = look_around;
	enable_timeout_every(RegisterTimeout(USER_TIMEOUT, on_timer),
						 GetCurrentTimestamp(), LOOK_AROUND_MS);
	for (;;)
	{
		CHECK_FOR_INTERRUPTS();
		if (run_transaction())
			continue;
		if (GetCurrentTimestamp() >= worker.stay_until)
			break;
		(void) WaitLatch(MyLatch, WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, NAP_MS,
						 PG_WAIT_EXTENSION);
	}
	pgstat_report_stat(true);
}
