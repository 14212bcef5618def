/*-------------------------------------------------------------------------
 *
 * access.c
 *	  Reading pages that may be freed and reused meanwhile.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xlog.h"
#include "miscadmin.h"
#include "utils/rel.h"

#include "server_host.h"
#include "store/access.h"
#include "store/meta.h"
#include "store/recent.h"

void
setidx_access_init(SetidxAccess *access, Relation index, MemoryContext context)
{
	*access = (SetidxAccess){.index = index,
							 .host = setidx_host_create(context),
							 .in_recovery = RecoveryInProgress()};
}

bool
setidx_access_try(SetidxAccess *access, void (*work)(void *state), void *state)
{
	MemoryContext caller = CurrentMemoryContext;
	sigjmp_buf on_stale;

	/*
	 * lost_page() jumps back here.  It holds no lock or pin of its own by
	 * then.
	 */
	if (sigsetjmp(on_stale, 0) != 0)
	{
		MemoryContextSwitchTo(caller);
		access->on_stale = NULL;
		return false;
	}
	Assert(access->on_stale == NULL);
	access->on_stale = &on_stale;
	work(state);
	access->on_stale = NULL;
	return true;
}

void
setidx_access_conflict(const SetidxAccess *access)
{
	ereport(ERROR,
			(errcode(ERRCODE_T_R_SERIALIZATION_FAILURE),
			 errmsg("canceling statement due to conflict with recovery"),
			 errdetail("The primary reused pages of index \"%s\" that this "
					   "statement was reading.",
					   RelationGetRelationName(access->index)),
			 errhint("Run the statement again.")));
}

/*
 * Handle a page that does not have the tag we expected.
 *
 * A page is freed only after the metapage has dropped its owner (invariant 3).
 * So if the owner is still listed, the index is damaged.  Otherwise we are
 * merely late, and must start again.
 */
static SETIDX_NORETURN void
lost_page(SetidxAccess *access, BlockNumber blkno, SetidxPageTag tag)
{
	SetidxMeta meta;

	setidx_meta_read(access->index, &meta);
	if (tag.kind == SETIDX_PAGE_LOG
			? tag.owner >= meta.log_head.sequence
			: setidx_meta_find(&meta, tag.owner) != NULL)
		setidx_report_damage(access->index, blkno,
							 "a page is not the one that was linked");
	if (access->on_stale == NULL)
		setidx_access_conflict(access);
	siglongjmp(*access->on_stale, 1);
}

void
setidx_slot_load(SetidxAccess *access, SetidxPageSlot *slot, BlockNumber blkno,
				 SetidxPageTag tag)
{
	/* A page that can change while we hold a pin has to be copied. */
	bool changes = access->in_recovery || tag.kind == SETIDX_PAGE_LOG ||
				   tag.kind == SETIDX_PAGE_DEAD_BITS;

	/*
	 * Any other page but a root can be read without a lock, because our pin on
	 * the root keeps it from being freed (invariant 4).
	 */
	bool needs_lock = changes || tag.kind == SETIDX_PAGE_ROOT;
	Page page;
	bool found;

	CHECK_FOR_INTERRUPTS();
	setidx_slot_clear(slot);
	if (changes && slot->copy == NULL)
		slot->copy = setidx_alloc(access->host, BLCKSZ);

	slot->ordinal = tag.ordinal;
	if (!needs_lock)
		slot->buffer = setidx_recent_pin(access->index, blkno, tag);
	if (BufferIsValid(slot->buffer))
	{
		slot->page = BufferGetPage(slot->buffer);
		return;
	}

	slot->buffer = setidx_page_pin_in_ring(access->index, blkno, access->ring);
	page = BufferGetPage(slot->buffer);
	if (needs_lock)
		LockBuffer(slot->buffer, BUFFER_LOCK_SHARE);
	found = setidx_page_is(page, tag);
	if (found && changes)
	{
		memcpy(slot->copy, page, ((PageHeader) page)->pd_lower);
		*setidx_page_trailer(slot->copy) = *setidx_page_trailer(page);
		page = slot->copy;
	}
	if (needs_lock)
		LockBuffer(slot->buffer, BUFFER_LOCK_UNLOCK);

	if (found)
		setidx_page_verify(access->index, slot->buffer, page);
	if (changes || !found)
		setidx_slot_clear(slot);
	if (!found)
		lost_page(access, blkno, tag);
	if (!needs_lock && access->ring == NULL)
		setidx_recent_note(access->index, blkno, tag, slot->buffer);
	slot->page = page;
}

void
setidx_slot_clear(SetidxPageSlot *slot)
{
	if (BufferIsValid(slot->buffer))
		ReleaseBuffer(slot->buffer);
	slot->buffer = InvalidBuffer;
	slot->page = NULL;
}
