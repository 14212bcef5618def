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

/* Whether tuplesort_getdatum() without "copy" returns memory to free. */
#define SETIDX_SORT_COPIES_DATUMS false

#define SETIDX_IS_RIGHT_ANTI(jointype) ((jointype) == JOIN_RIGHT_ANTI)

#else

#include "utils/acl.h"

#define SETIDX_REL_FILE_NUMBER(rel) ((rel)->rd_node.relNode)
#define SETIDX_SORT_COPIES_DATUMS true
#define SETIDX_IS_RIGHT_ANTI(jointype) false

/* 16: the new name of a relation's file identity. */
#define RelFileLocator RelFileNode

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

/* 17: the "root" argument. */
#define estimate_array_length(root, array) estimate_array_length(array)

#endif

/* Add a zeroed page to a fork of the relation; return it pinned, unlocked. */
static inline Buffer
setidx_extend_relation(Relation rel, ForkNumber fork)
{
#if PG_VERSION_NUM >= 160000
	return ExtendBufferedRel(BMR_REL(rel), fork, NULL, 0);
#else
	bool need_lock = !RELATION_IS_LOCAL(rel);
	Buffer buffer;

	if (need_lock)
		LockRelationForExtension(rel, ExclusiveLock);
	buffer = ReadBufferExtended(rel, fork, P_NEW, RBM_NORMAL, NULL);
	if (need_lock)
		UnlockRelationForExtension(rel, ExclusiveLock);
	return buffer;
#endif
}

#endif /* SETIDX_COMPAT_H */
