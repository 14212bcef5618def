/*-------------------------------------------------------------------------
 *
 * diag.h
 *	  What the planner and the executor of Diag-Join agree on.
 *
 * Diag-Join is from Sven Helmer's thesis.  The parent is the input that is
 * unique on the key, and the child is the other.  The child is the plan's
 * first, outer input: it is streamed, and a left join preserves it.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_H
#define SETIDX_DIAG_H

#include "nodes/extensible.h"
#include "optimizer/paths.h"

#define DIAG_JOIN_NAME "DiagJoin"

/* The lists in a plan's custom_exprs. */
typedef enum DiagExprs
{
	DIAG_EXPRS_KEYS, /* equalities, each with the child on its left */
	DIAG_EXPRS_JOIN_FILTER
} DiagExprs;

/* The items of a plan's custom_private. */
typedef enum DiagPrivate
{
	DIAG_PRIVATE_JOIN_TYPE,
	DIAG_PRIVATE_REREADABLE, /* the parent gives the same rows again */
	DIAG_PRIVATE_CHOICE		 /* why it was chosen, for EXPLAIN */
} DiagPrivate;

typedef enum DiagMode
{
	DIAG_MODE_OFF,
	DIAG_MODE_AUTO,
	DIAG_MODE_ON
} DiagMode;

/* setidx.diag_join */
extern int setidx_diag_mode;

extern const CustomScanMethods setidx_diag_scan_methods;

#endif /* SETIDX_DIAG_H */
