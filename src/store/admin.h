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
	/* The user must own the index. */
	SETIDX_RIGHT_OWNER,

	/*
	 * For counts: the owner, pg_stat_scan_tables, or whoever has the next
	 * right.
	 */
	SETIDX_RIGHT_READER,

	/*
	 * For anything that shows elements: the user must be able to read every
	 * row of the table, with no row-level security in force.
	 */
	SETIDX_RIGHT_ROWS
} SetidxRight;

typedef struct SetidxTarget
{
	Relation table;
	Relation index;
	LOCKMODE lockmode;
} SetidxTarget;

/*
 * Lock and open the table, and then the index.  Raises an error unless the
 * user has that right, and the index is valid, uses the store and can be read
 * by this session.
 */
extern SetidxTarget setidx_target_open(Oid index, SetidxRight right,
									   LOCKMODE lockmode);

extern void setidx_target_close(SetidxTarget *target);

#endif /* SETIDX_ADMIN_H */
