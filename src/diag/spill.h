/*-------------------------------------------------------------------------
 *
 * spill.h
 *	  The second phase of a Diag-Join: a partitioned hash join of the mishits.
 *
 * Mishits go to partitions as they occur, and leave a mark in a bit filter.
 * The parent rows that pass the filter are then partitioned likewise, so few
 * mishits mean that few parents are written.  Each pair of partitions is a
 * batch.  A batch whose parents do not all fit keeps those that do, and passes
 * the rest, with the children that missed, to new batches.  So every batch
 * makes progress, whatever the hashes are.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_SPILL_H
#define SETIDX_DIAG_SPILL_H

#include "diag/input.h"

typedef struct DiagSpill DiagSpill;

/* The part of a join's memory that hash tables cannot have. */
extern size_t setidx_diag_spill_reserve(size_t memory, double parent_bytes);

/* It lives in the current context; "parent_bytes" is only an estimate. */
extern DiagSpill *setidx_diag_spill_create(size_t memory, double parent_bytes);

/* Close the file.  The memory goes with the context. */
extern void setidx_diag_spill_close(DiagSpill *spill);

/* First phase: keep a child that missed the window. */
extern void setidx_diag_spill_mishit(DiagSpill *spill, const DiagRow *child);

/* First phase: keep rows of a parent that cannot be read a second time. */
extern void setidx_diag_spill_spool(DiagSpill *spill, const DiagTable *table);

/*
 * End the first phase, and partition the parent: the spooled rows, and all
 * that the input has left.
 */
extern void setidx_diag_spill_partition_parent(DiagSpill *spill,
											   DiagInput *parent);

/* Load the next batch's parents, freeing the last one's; NULL at the end. */
extern const DiagTable *setidx_diag_spill_next_batch(DiagSpill *spill);

/* The batch's next child, valid until the next call; NULL at its end. */
extern const DiagRow *setidx_diag_spill_next_child(DiagSpill *spill);

/*
 * Pass a child that missed this batch on to a later one.  Return false if no
 * later batch can have its parent.
 */
extern bool setidx_diag_spill_defer(DiagSpill *spill, const DiagRow *child);

extern int64 setidx_diag_spill_disk_bytes(const DiagSpill *spill);

#endif /* SETIDX_DIAG_SPILL_H */
