/*-------------------------------------------------------------------------
 *
 * attempt.c
 *	  Doing work on an index that is allowed to fail.
 *
 * Merges only make an index smaller and faster.  A VACUUM or an insert should
 * not fail because one of them did, least of all a VACUUM that the table needs
 * to prevent wraparound.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xact.h"
#include "pgstat.h"
#include "utils/rel.h"
#include "utils/resowner.h"

#include "store/upkeep/attempt.h"

/* A full quota or file size limit has no SQLSTATE of its own. */
static bool
is_shortage(const ErrorData *error)
{
	return ERRCODE_TO_CATEGORY(error->sqlerrcode) ==
			   ERRCODE_INSUFFICIENT_RESOURCES ||
		   (error->sqlerrcode == ERRCODE_INTERNAL_ERROR &&
			(error->saved_errno == EDQUOT || error->saved_errno == EFBIG));
}

/*
 * Roll back the subtransaction.  That ends the progress report of the command
 * that we are part of, such as VACUUM or COPY, so we start it again.
 */
static void
roll_back(void)
{
	PgBackendStatus before = {.st_progress_command = PROGRESS_COMMAND_INVALID};

	if (MyBEEntry != NULL)
		before = *MyBEEntry;
	RollbackAndReleaseCurrentSubTransaction();
	if (before.st_progress_command == PROGRESS_COMMAND_INVALID)
		return;
	pgstat_progress_start_command(before.st_progress_command,
								  before.st_progress_command_target);
	for (int i = 0; i < PGSTAT_NUM_PROGRESS_PARAM; i++)
		pgstat_progress_update_param(i, before.st_progress_param[i]);
}

/* Run the work in a subtransaction, and return its error, or NULL. */
static ErrorData *
run_and_roll_back(Relation index, SetidxWork work, void *state)
{
	MemoryContext caller = CurrentMemoryContext;
	ResourceOwner owner = CurrentResourceOwner;
	ErrorData *volatile error = NULL;

	/*
	 * The work allocates in the subtransaction's context, and that is freed.
	 */
	BeginInternalSubTransaction(NULL);
	PG_TRY();
	{
		work(index, state);
	}
	PG_CATCH();
	{
		MemoryContextSwitchTo(caller);
		error = CopyErrorData();
		FlushErrorState();
	}
	PG_END_TRY();
	roll_back();
	MemoryContextSwitchTo(caller);
	CurrentResourceOwner = owner;
	return error;
}

bool
setidx_attempt(Relation index, SetidxWork work, void *state)
{
	ErrorData *error;

	Assert(!IsInParallelMode());
	error = run_and_roll_back(index, work, state);
	if (error == NULL)
		return true;

	if (is_shortage(error))
		ereport(
			WARNING,
			(errcode(error->sqlerrcode),
			 errmsg("could not merge segments of index \"%s\": %s",
					RelationGetRelationName(index), error->message),
			 errdetail(
				 "The index is correct, but may be larger and slower until a merge succeeds."),
			 errhint(
				 "Free some disk space, or raise \"temp_file_limit\" or \"maintenance_work_mem\".")));
	else if (error->sqlerrcode != ERRCODE_LOCK_NOT_AVAILABLE)
		ReThrowError(error);
	FreeErrorData(error);
	return false;
}
