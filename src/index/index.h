/*-------------------------------------------------------------------------
 *
 * index.h
 *	  The access method behind settrie, setinv and sigfile.
 *
 * The three differ only in their layout, their options and their costs.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_H
#define SETIDX_INDEX_H

#include "access/amapi.h"
#include "nodes/pathnodes.h"

#include "rowset/order.h"

/* The planner's folder sets this when the library is loaded. */
extern amcostestimate_function setidx_amcostestimate;

/* options.c */
extern bytea *setidx_settrie_options(Datum options, bool validate);
extern bytea *setidx_setinv_options(Datum options, bool validate);
extern bytea *setidx_sigfile_options(Datum options, bool validate);
extern void setidx_layout_options(Relation index,
								  SetidxLayoutOptions *options);

/* scan.c */
extern IndexScanDesc setidx_begin_scan(Relation index, int nkeys,
									   int norderbys);
extern void setidx_rescan(IndexScanDesc scan, ScanKey keys, int nkeys,
						  ScanKey orderbys, int norderbys);
extern bool setidx_get_tuple(IndexScanDesc scan, ScanDirection direction);
extern int64 setidx_get_bitmap(IndexScanDesc scan, TIDBitmap *bitmap);
extern void setidx_end_scan(IndexScanDesc scan);

/*
 * Restart a scan as amrescan does, with a condition in place of scan keys. The
 * order may be NULL.  Both, and what this allocates in the current context,
 * must last until the scan is restarted or ended.
 */
extern void setidx_scan_search(IndexScanDesc scan,
							   const SetidxCondition *condition,
							   const SetidxOrder *order, bool recheck);

/* validate.c */
extern bool setidx_validate(Oid opclass);

#endif /* SETIDX_INDEX_H */
