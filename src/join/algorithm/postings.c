/*-------------------------------------------------------------------------
 *
 * postings.c
 *	  Inverting a batch, by a counting sort.
 *
 *-------------------------------------------------------------------------
 */
#include "join/algorithm/postings.h"
#include "core/sort.h"

static inline uint32_t
filed_length(const SetidxBatch *batch, SetidxPrefixLength prefix_length,
			 uint32_t row)
{
	uint32_t size = setidx_batch_size(batch, row);

	batch->host->poll(batch->host);
	return prefix_length ? prefix_length(batch->rule, size) : size;
}

uint32_t *
setidx_join_postings_count(const SetidxBatch *batch,
						   SetidxPrefixLength prefix_length)
{
	uint32_t *lengths = setidx_batch_element_array(batch);

	for (uint32_t i = 0; i < batch->nrows; i++)
	{
		const uint32_t *set = setidx_batch_set(batch, batch->rows[i]);
		uint32_t length = filed_length(batch, prefix_length, batch->rows[i]);

		for (uint32_t j = 0; j < length; j++)
			lengths[set[j]]++;
	}
	return lengths;
}

void
setidx_join_postings_build(SetidxJoinPostings *postings,
						   const SetidxBatch *batch,
						   SetidxPrefixLength prefix_length)
{
	uint32_t *ends = setidx_join_postings_count(batch, prefix_length);
	size_t total = setidx_sizes_to_ends(ends, batch->dictionary.count + 1);
	uint32_t *rows = setidx_alloc(batch->host, (total + 1) * sizeof(uint32_t));

	for (uint32_t i = batch->nrows; i-- > 0;)
	{
		uint32_t row = batch->rows[i];
		const uint32_t *set = setidx_batch_set(batch, row);
		uint32_t length = filed_length(batch, prefix_length, row);

		for (uint32_t j = 0; j < length; j++)
			rows[--ends[set[j]]] = row;
	}
	postings->starts = ends;
	postings->rows = rows;
}
