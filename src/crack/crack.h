/*-------------------------------------------------------------------------
 *
 * crack.h
 *	  The crackkd access method: the callbacks that its routine is made of.
 *
 * The store keeps a plain copy of the columns (columns.h).  A reader may not
 * write WAL, so cracking happens in each connection's memory (cache.h).
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_H
#define SETIDX_CRACK_H

#include "access/amapi.h"
#include "nodes/pathnodes.h"

/* scan.c */
extern IndexScanDesc setidx_crack_begin_scan(Relation index, int nkeys,
											 int norderbys);
extern void setidx_crack_rescan(IndexScanDesc descriptor, ScanKey keys,
								int nkeys, ScanKey orderbys, int norderbys);
extern bool setidx_crack_get_tuple(IndexScanDesc descriptor,
								   ScanDirection direction);
extern int64 setidx_crack_get_bitmap(IndexScanDesc descriptor,
									 TIDBitmap *bitmap);
extern void setidx_crack_end_scan(IndexScanDesc descriptor);

/* cost.c */
extern void setidx_crack_cost(PlannerInfo *root, IndexPath *path,
							  double loop_count, Cost *startup_cost,
							  Cost *total_cost, Selectivity *selectivity,
							  double *correlation, double *pages);

/* validate.c */
extern bool setidx_crack_validate(Oid opclass);

#endif /* SETIDX_CRACK_H */
