/*-------------------------------------------------------------------------
 *
 * load.h
 *	  Scanning a table into new segments, alone or as part of a parallel build.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LOAD_H
#define SETIDX_LOAD_H

#include "access/relscan.h"
#include "nodes/execnodes.h"
#include "port/atomics.h"

/* The phases of a build, for pg_stat_progress_create_index. */
#define SETIDX_PHASE_SCAN_TABLE 2
#define SETIDX_PHASE_WRITE_SEGMENT 3
#define SETIDX_PHASE_WAIT_FOR_WORKERS 4

/* What one process is to load. */
typedef struct SetidxLoad
{
	Relation heap;
	Relation index;
	IndexInfo *info;
	TableScanDesc scan; /* a parallel scan, or NULL for the whole table */
	size_t memory;

	/* The rows that all participants have added so far. */
	pg_atomic_uint64 *nrows;
} SetidxLoad;

/*
 * Write the scan's rows as one segment, or as several if they are too many for
 * one, and list those in the metapage.  Ends the scan, and returns the number
 * of live tuples that it saw.
 */
extern double setidx_load_table(const SetidxLoad *load);

#endif /* SETIDX_LOAD_H */
