/*-------------------------------------------------------------------------
 *
 * access.h
 *	  Reading pages that may be freed and reused meanwhile.
 *
 * A reader names the tag that it expects.  If the page has another, either
 * the index is damaged or the reader is stale, and must start again from the
 * metapage.  On a primary that happens only while a reader starts; on a
 * standby it can happen at any page.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ACCESS_H
#define SETIDX_ACCESS_H

#include <setjmp.h>

#include "core/host.h"
#include "store/page.h"

typedef struct SetidxAccess
{
	Relation index;
	SetidxHost *host;
	bool in_recovery; /* replay ignores pins, so pages must be copied */
	sigjmp_buf *on_stale;
} SetidxAccess;

/* Holds one page: a pinned buffer or a copy.  All zeros is an empty slot. */
typedef struct SetidxPageSlot
{
	Page page; /* NULL if empty */
	uint32 ordinal;
	Buffer buffer;
	Page copy;
} SetidxPageSlot;

/* What is read through it is allocated in "context". */
extern void setidx_access_init(SetidxAccess *access, Relation index,
							   MemoryContext context);

/*
 * Run "work", and return false if it was cut short for being stale.  It must
 * hold no lock and no temporary file while it reads.  Outside this function a
 * stale reader gets the error of setidx_access_conflict().
 */
extern bool setidx_access_try(SetidxAccess *access, void (*work)(void *state),
							  void *state);

extern void setidx_access_conflict(const SetidxAccess *access)
	pg_attribute_noreturn();

/* Put a verified page in the slot, in place of what it held. */
extern void setidx_slot_load(SetidxAccess *access, SetidxPageSlot *slot,
							 BlockNumber blkno, SetidxPageTag tag);

extern void setidx_slot_clear(SetidxPageSlot *slot);

#endif /* SETIDX_ACCESS_H */
