/*-------------------------------------------------------------------------
 *
 * rowbitmap.c
 *	  A two-level bitmap of row numbers.
 *
 *-------------------------------------------------------------------------
 */
#include "crack/rowbitmap.h"

void
setidx_rowbitmap_init(SetidxRowBitmap *set, SetidxHost *host, uint32_t nrows)
{
	size_t nwords = nrows / 64 + 1;

	set->nsummaries = nwords / 64 + 1;
	set->next_summary = 0;
	set->words = setidx_alloc(host, nwords * sizeof(uint64_t));
	set->summary = setidx_alloc0(host, set->nsummaries * sizeof(uint64_t));
}

uint32_t
setidx_rowbitmap_take(SetidxRowBitmap *set, uint32_t *rows, uint32_t room)
{
	uint32_t count = 0;

	for (; set->next_summary < set->nsummaries; set->next_summary++)
	{
		uint64_t *summary = &set->summary[set->next_summary];

		for (; *summary != 0; *summary &= *summary - 1)
		{
			size_t word = set->next_summary * 64 + __builtin_ctzll(*summary);

			for (uint64_t *bits = &set->words[word]; *bits != 0;
				 *bits &= *bits - 1)
			{
				if (count == room)
					return count;
				rows[count++] = (uint32_t) word * 64 + __builtin_ctzll(*bits);
			}
		}
	}
	return count;
}
