/*-------------------------------------------------------------------------
 *
 * admin.c
 *	  Opening an index that a user has named, and setidx_compact().
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/table.h"
#include "access/xlog.h"
#include "catalog/index.h"
#include "catalog/pg_authid.h"
#include "miscadmin.h"
#include "tcop/utility.h"
#include "utils/acl.h"
#include "utils/lsyscache.h"
#include "utils/rls.h"

#include "compat.h"
#include "store/admin.h"
#include "store/upkeep/merge.h"
#include "store/method.h"
#include "store/upkeep/reclaim.h"
#include "store/upkeep/seal.h"
#include "store/upkeep/shrink.h"

PG_FUNCTION_INFO_V1(setidx_compact);

static Oid
table_of(Oid index)
{
	char kind = get_rel_relkind(index);

	if (kind == '\0')
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("index with OID %u does not exist", index)));
	if (kind != RELKIND_INDEX)
		ereport(
			ERROR,
			(errcode(ERRCODE_WRONG_OBJECT_TYPE),
			 kind == RELKIND_PARTITIONED_INDEX
				 ? errmsg("\"%s\" is a partitioned index", get_rel_name(index))
				 : errmsg("\"%s\" is not an index", get_rel_name(index)),
			 kind == RELKIND_PARTITIONED_INDEX
				 ? errhint("Name the index of each partition; "
						   "pg_partition_tree() lists them.")
				 : 0));
	return IndexGetRelation(index, false);
}

static bool
may_read_every_row(Oid table)
{
	return pg_class_aclcheck(table, GetUserId(), ACL_SELECT) == ACLCHECK_OK &&
		   check_enable_rls(table, InvalidOid, true) != RLS_ENABLED;
}

static void
check_right(Oid table, Oid index, SetidxRight right)
{
	bool is_owner = object_ownercheck(RelationRelationId, index, GetUserId());
	AclResult result = ACLCHECK_OK;

	switch (right)
	{
		case SETIDX_RIGHT_OWNER:
			if (!is_owner)
				result = ACLCHECK_NOT_OWNER;
			break;
		case SETIDX_RIGHT_READER:
			if (!is_owner && !may_read_every_row(table) &&
				!has_privs_of_role(GetUserId(), ROLE_PG_STAT_SCAN_TABLES))
				result = ACLCHECK_NO_PRIV;
			break;
		case SETIDX_RIGHT_ROWS:
			if (!may_read_every_row(table))
				result = ACLCHECK_NO_PRIV;
			break;
	}
	if (result != ACLCHECK_OK)
		aclcheck_error(result, OBJECT_INDEX, get_rel_name(index));
}

static void
check_usable(Relation index)
{
	const char *name = RelationGetRelationName(index);

	if (setidx_method_of(index) == NULL)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not a settrie, setinv, sigfile or "
							   "crackkd index",
							   name)));
	if (RELATION_IS_OTHER_TEMP(index))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot access temporary indexes of other sessions")));
	if (!RelationIsPermanent(index) && RecoveryInProgress())
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot access unlogged index \"%s\" during recovery",
						name)));
	if (!index->rd_index->indisvalid)
		ereport(ERROR, (errcode(ERRCODE_OBJECT_NOT_IN_PREREQUISITE_STATE),
						errmsg("index \"%s\" is not valid", name),
						errhint("Rebuild the index with REINDEX.")));
}

SetidxTarget
setidx_target_open(Oid index, SetidxRight right, LOCKMODE lockmode)
{
	Oid table = table_of(index);
	SetidxTarget target = {.lockmode = lockmode};

	/*
	 * Check first, so that a user without the right cannot queue for the
	 * locks.
	 */
	check_right(table, index, right);
	target.table = table_open(table, lockmode);
	target.index = index_open(index, lockmode);
	if (target.index->rd_index->indrelid != table)
		ereport(ERROR, (errcode(ERRCODE_UNDEFINED_OBJECT),
						errmsg("index with OID %u does not exist", index)));
	check_usable(target.index);
	return target;
}

void
setidx_target_close(SetidxTarget *target)
{
	index_close(target->index, target->lockmode);
	table_close(target->table, target->lockmode);
}

Datum
setidx_compact(PG_FUNCTION_ARGS)
{
	SetidxTarget target;

	PreventCommandDuringRecovery("setidx_compact()");

	/* This is the lock that VACUUM takes, so searches and writes go on. */
	target = setidx_target_open(PG_GETARG_OID(0), SETIDX_RIGHT_OWNER,
								ShareUpdateExclusiveLock);
	setidx_reclaim_orphans(target.index, GetAccessStrategy(BAS_BULKREAD));
	setidx_seal_all(target.index);
	setidx_merge_all(target.index);
	setidx_shrink(target.index);
	setidx_target_close(&target);
	PG_RETURN_VOID();
}
