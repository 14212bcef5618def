/*-------------------------------------------------------------------------
 *
 * sorter.c
 *	  Sorting a block of probes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "join/record.h"
#include "join/sorter.h"

void
setidx_probe_sorter_put(SetidxProbeSorter *sorter,
						const SetidxJoinInput *input)
{
	SetidxRecord header =
		setidx_record_header(input, input->set.keys, input->set.nkeys);
	size_t end = sorter->used + setidx_record_size(header);

	Assert(input->can_match);
	sorter->records = setidx_grow(sorter->host, sorter->records,
								  &sorter->capacity, end + sizeof(uint64), 1);
	sorter->offsets =
		setidx_grow(sorter->host, sorter->offsets, &sorter->offsets_capacity,
					sorter->nrows + 1, sizeof(size_t));
	setidx_record_write(header, input, input->set.keys,
						sorter->records + sorter->used);
	sorter->offsets[sorter->nrows++] = sorter->used;
	sorter->used = end;
}

static int
compare_records(const void *offset_a, const void *offset_b, void *records)
{
	const char *record_a = (char *) records + *(const size_t *) offset_a;
	const char *record_b = (char *) records + *(const size_t *) offset_b;
	SetidxRecord a = *(const SetidxRecord *) record_a;
	SetidxRecord b = *(const SetidxRecord *) record_b;

	for (uint32 i = 0; i < a.nkeys && i < b.nkeys; i++)
	{
		SetidxKey key_a = setidx_record_key(a, record_a, i);
		SetidxKey key_b = setidx_record_key(b, record_b, i);

		if (key_a != key_b)
			return key_a < key_b ? -1 : 1;
	}
	return (a.nkeys > b.nkeys) - (a.nkeys < b.nkeys);
}

void
setidx_probe_sorter_sort(SetidxProbeSorter *sorter)
{
	if (sorter->nrows > 1)
		qsort_interruptible(sorter->offsets, sorter->nrows, sizeof(size_t),
							compare_records, sorter->records);
}

bool
setidx_probe_sorter_get(SetidxProbeSorter *sorter, SetidxJoinInput *input)
{
	if (sorter->nread == sorter->nrows)
		return false;
	setidx_record_read(sorter->records + sorter->offsets[sorter->nread++],
					   input);
	return true;
}
