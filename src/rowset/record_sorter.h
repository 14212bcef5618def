/*-------------------------------------------------------------------------
 *
 * record_sorter.h
 *	  Sorting records of any size by a number, within a memory budget.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_RECORD_SORTER_H
#define SETIDX_ROWSET_RECORD_SORTER_H

#include "core/host.h"

typedef struct SetidxRecordSorter SetidxRecordSorter;

/* It will be given "nrecords" records, of "nwords" 32-bit words in all. */
extern SetidxRecordSorter *setidx_record_sorter_begin(SetidxHost *host,
													  size_t memory,
													  uint64_t nrecords,
													  uint64_t nwords);

/*
 * Add a record, and return room for its words, to fill in before the next
 * call.
 */
extern uint32_t *setidx_record_sorter_put(SetidxRecordSorter *sorter,
										  uint32_t key, uint32_t nwords);

/*
 * Return the next record by ascending key, which is valid until the next call.
 * After the last, free the sorter and return NULL.
 */
extern const uint32_t *setidx_record_sorter_get(SetidxRecordSorter *sorter,
												uint32_t *nwords);

#endif /* SETIDX_ROWSET_RECORD_SORTER_H */
