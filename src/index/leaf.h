/*-------------------------------------------------------------------------
 *
 * leaf.h
 *	  One test of one column: a scan key, or a leaf of a compiled clause.
 *
 * In SQL a test is true, false or NULL, while a condition has only two values.
 * So a leaf names the outcome that it wants, and its condition passes the rows
 * for which the test has that outcome.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_LEAF_H
#define SETIDX_INDEX_LEAF_H

#include "index/columns.h"

typedef enum SetidxLeafKind
{
	SETIDX_LEAF_OPERATOR,	  /* column OP operand */
	SETIDX_LEAF_OPERATOR_ANY, /* column OP ANY (operand) */
	SETIDX_LEAF_SET_TEST,	  /* a SetidxTest of the column and the operand */
	SETIDX_LEAF_ELEMENT,	  /* operand = ANY (column) */
	SETIDX_LEAF_QUERY_INT,	  /* column @@ operand, as intarray has it */
	SETIDX_LEAF_IS_NULL,	  /* column IS NULL */
	SETIDX_LEAF_COLUMN,		  /* the column is a boolean */
	SETIDX_LEAF_OPERAND /* the operand is a boolean; there is no column */
} SetidxLeafKind;

/* The test IS TRUE, IS FALSE, IS NOT TRUE or IS NOT FALSE. */
typedef struct SetidxOutcome
{
	bool value;
	bool is_not;
} SetidxOutcome;

#define SETIDX_IS_TRUE ((SetidxOutcome){.value = true})
#define SETIDX_IS_FALSE ((SetidxOutcome){.value = false})

typedef struct SetidxLeaf
{
	SetidxLeafKind kind;
	SetidxOutcome wanted;
	int column;

	/* An operator is known by these two, within the column's family. */
	SetidxStrategy strategy;
	Oid operand_type; /* for ELEMENT, it is valid only across integer widths */

	/* A SET_TEST that has a bound takes it as a second operand. */
	SetidxTest test;
	bool commuted;	/* as in SetidxCriterion */
	bool exclusive; /* the bound must be exceeded */
} SetidxLeaf;

/* No leaf's condition is deeper than this. */
#define SETIDX_LEAF_MAX_DEPTH 22

/* How many operands a leaf takes: 0, 1 or 2. */
extern int setidx_leaf_noperands(const SetidxLeaf *leaf);

/* Whether setidx_leaf_bind() is exact for all values of the operands. */
extern bool setidx_leaf_is_exact(const SetidxColumns *columns,
								 const SetidxLeaf *leaf);

/*
 * Return a condition that passes every row for which the test has the wanted
 * outcome.  If it can pass others too, *recheck is set; it is never cleared.
 * The condition lives in the host and the current context, and may point into
 * the operands.
 */
extern const SetidxCondition *setidx_leaf_bind(
	SetidxHost *host, const SetidxColumns *columns, const SetidxLeaf *leaf,
	const Datum *operands, const bool *isnull, bool *recheck);

#endif /* SETIDX_INDEX_LEAF_H */
