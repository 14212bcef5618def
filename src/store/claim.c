/*-------------------------------------------------------------------------
 *
 * claim.c
 *	  Claiming all the segments of an index.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "store/claim.h"

void
setidx_claim_all(Relation index, SetidxMeta *meta)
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
				setidx_unclaim(index, held.entries[i].id);
		for (uint32 i = 0; i < meta->nsegments; i++)
			if (setidx_meta_find(&held, meta->entries[i].id) == NULL)
			{
				setidx_claim(index, meta->entries[i].id);
				complete = false;
			}
		held = *meta;
	} while (!complete);
}
