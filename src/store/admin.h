/*-------------------------------------------------------------------------
 *
 * admin.h
 *	  Opening an index that a user has named in a function call.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ADMIN_H
#define SETIDX_ADMIN_H

#include "storage/lockdefs.h"
#include "utils/relcache.h"

typedef enum SetidxRight
{
	/* The owner, pg_stat_scan_tables, or one who may read every row. */
	SETIDX_RIGHT_READER,
	SETIDX_RIGHT_OWNER
} SetidxRight;

typedef struct SetidxTarget
{
	Relation table;
	Relation index;
	LOCKMODE lockmode;
} SetidxTarget;

/*
 * Lock the table, then the index.  It is an error unless the user has that
 * right, and the index is valid, uses the store and can be read here.
 */
extern SetidxTarget setidx_target_open(Oid index, SetidxRight right,
									   LOCKMODE lockmode);

extern void setidx_target_close(SetidxTarget *target);

#endif /* SETIDX_ADMIN_H */
