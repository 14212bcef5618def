/*-------------------------------------------------------------------------
 *
 * setidx.h
 *	  What each part of the extension does when the library is loaded.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_H
#define SETIDX_H

/* Each defines its settings and options, or chains its hooks, once. */
extern void setidx_stats_init(void);
extern void setidx_store_init(void);
extern void setidx_index_init(void);
extern void setidx_exclusion_init(void);
extern void setidx_crack_init(void);
extern void setidx_scan_init(void);
extern void setidx_join_init(void);
extern void setidx_diag_init(void);
extern void setidx_planner_init(void);

#endif /* SETIDX_H */
