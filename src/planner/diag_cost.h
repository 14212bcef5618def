/*-------------------------------------------------------------------------
 *
 * diag_cost.h
 *	  The cost of a Diag-Join, and the evidence that one would pay.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_DIAG_COST_H
#define SETIDX_PLANNER_DIAG_COST_H

#include "nodes/pathnodes.h"

/* A join that Diag-Join can do. */
typedef struct DiagJoin
{
	Path *child;
	Path *parent;
	JoinType jointype;
	List *keys;		   /* OpExprs, each with the child on its left */
	List *join_filter; /* RestrictInfos */
	List *filter;	   /* likewise */
	List *hook_call;   /* for setidx_server_join_compare() */
	double strays;	   /* the share of children that lie outside the window */
} DiagJoin;

/* Whether the server's hash join would need batches for this input. */
extern bool setidx_diag_hash_would_spill(const Path *input);

/*
 * The share of children outside the window, if statistics show that both
 * inputs follow the order of some key.  Without such evidence it is 1.
 */
extern double setidx_diag_estimate_strays(PlannerInfo *root,
										  const DiagJoin *join);

/* The same from a sample of the tables' rows (diag_sample.c), or else 1. */
extern double setidx_diag_sample_strays(PlannerInfo *root,
										const DiagJoin *join);

/* Whether both inputs give their rows in the order of their tables. */
extern bool setidx_diag_reads_in_order(const DiagJoin *join);

/* The fraction of the parent that a window covers. */
extern double setidx_diag_window_share(const DiagJoin *join);

/* Set the costs of a path whose rows are known. */
extern void setidx_diag_cost(PlannerInfo *root, const DiagJoin *join,
							 Path *path);

#endif /* SETIDX_PLANNER_DIAG_COST_H */
