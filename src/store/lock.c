/*-------------------------------------------------------------------------
 *
 * lock.c
 *	  Locking all the segments of an index.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "store/lock.h"

void
setidx_lock_all_segments(Relation index, SetidxMeta *meta)
{
	SetidxMeta held = {0};
	bool complete;

	/* While we wait, a merge can replace segments and a seal can add one. */
	do
	{
		complete = true;
		setidx_meta_read(index, meta);
		for (uint32 i = 0; i < held.nsegments; i++)
			if (setidx_meta_find(meta, held.entries[i].id) == NULL)
				setidx_unlock_segment(index, held.entries[i].id);
		for (uint32 i = 0; i < meta->nsegments; i++)
			if (setidx_meta_find(&held, meta->entries[i].id) == NULL)
			{
				setidx_lock_segment(index, meta->entries[i].id);
				complete = false;
			}
		held = *meta;
	} while (!complete);
}
