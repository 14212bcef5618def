/*-------------------------------------------------------------------------
 *
 * postings.c
 *	  Inverting a batch, by a counting sort.
 *
 *-------------------------------------------------------------------------
 */
#include "core/sort.h"
#include "join/algorithm/postings.h"

static inline uint32_t
listed_elements(const SetidxBatch *batch, bool rarest_only, uint32_t row)
{
	batch->host->poll(batch->host);
	return rarest_only ? 1 : setidx_batch_size(batch, row);
}

void
setidx_join_postings_build(SetidxJoinPostings *postings,
						   const SetidxBatch *batch, bool rarest_only)
{
	uint32_t *ends = setidx_batch_element_array(batch);
	uint32_t *rows;
	size_t total;

	for (uint32_t i = 0; i < batch->nrows; i++)
	{
		const uint32_t *set = setidx_batch_set(batch, batch->rows[i]);
		uint32_t length = listed_elements(batch, rarest_only, batch->rows[i]);

		for (uint32_t j = 0; j < length; j++)
			ends[set[j]]++;
	}
	total = setidx_sizes_to_ends(ends, batch->dictionary.count + 1);
	rows = setidx_alloc(batch->host, (total + 1) * sizeof(uint32_t));

	for (uint32_t i = batch->nrows; i-- > 0;)
	{
		uint32_t row = batch->rows[i];
		const uint32_t *set = setidx_batch_set(batch, row);
		uint32_t length = listed_elements(batch, rarest_only, row);

		for (uint32_t j = 0; j < length; j++)
			rows[--ends[set[j]]] = row;
	}
	postings->starts = ends;
	postings->rows = rows;
}

void
setidx_join_postings_share(SetidxJoinPostings *postings,
						   const SetidxBatch *batch, SetidxImage *image)
{
	uint32_t count = batch->dictionary.count;

	SETIDX_IMAGE_ITEMS(image, postings->starts, count + 2);
	SETIDX_IMAGE_ITEMS(image, postings->rows, postings->starts[count + 1]);
}
