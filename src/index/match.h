/*-------------------------------------------------------------------------
 *
 * match.h
 *	  Recognizing an expression as one test of one of an index's columns.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_MATCH_H
#define SETIDX_INDEX_MATCH_H

#include "nodes/pathnodes.h"

#include "index/leaf.h"

/* The index that expressions are matched to. */
typedef struct SetidxMatchTarget
{
	PlannerInfo *root;
	IndexOptInfo *index;
	const SetidxColumns *columns;
} SetidxMatchTarget;

typedef struct SetidxMatch
{
	/* It wants the outcome for which the expression is true. */
	SetidxLeaf leaf;
	Expr *operands[2]; /* setidx_leaf_noperands() of them */

	/* These are as in SetidxClause. */
	bool leak_free;
	bool plain;
} SetidxMatch;

/*
 * Match a boolean expression, or return false.  It may be an operator, a
 * function, an ANY or ALL, a test for NULL, a boolean column, or anything
 * whose value does not depend on the row.
 */
extern bool setidx_match_leaf(const SetidxMatchTarget *target, Expr *expr,
							  SetidxMatch *match);

#endif /* SETIDX_INDEX_MATCH_H */
