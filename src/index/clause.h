/*-------------------------------------------------------------------------
 *
 * clause.h
 *	  From a clause of a query to a condition on an index's fields.
 *
 * This takes two steps.  The planner compiles the clause into a program, and
 * sets its operands aside.  The executor computes the operands, and binds the
 * program to their values.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_CLAUSE_H
#define SETIDX_INDEX_CLAUSE_H

#include "nodes/pathnodes.h"

#include "index/columns.h"

typedef struct SetidxClause
{
	/* It is made of plain nodes, and can be copied and serialized. */
	Node *program;

	/*
	 * The program covers the whole clause.  Otherwise it passes more rows than
	 * the clause does, and the caller must keep the clause as a filter.
	 */
	bool complete;

	/* No values of the operands make the program ask for a recheck. */
	bool exact;

	/*
	 * The program may run before a row-level security policy, because each of
	 * its tests reveals only what a leakproof operator would.
	 */
	bool leak_free;

	/* The server would by itself use the clause in a plain index scan. */
	bool plain;

	/* The program tests a column that is a set. */
	bool tests_set;
} SetidxClause;

/*
 * Compile a clause about the index's table, or return false if the index can
 * tell nothing about it.
 *
 * The operands are appended to *operands, and the program refers to them by
 * their places in that list.  They hold no Var of the table, no sub-select and
 * nothing volatile.
 */
extern bool setidx_clause_compile(PlannerInfo *root, IndexOptInfo *index,
								  const SetidxColumns *columns, Expr *clause,
								  List **operands, SetidxClause *result);

/*
 * Computes the operand at a place in the list, for the length of the search.
 */
typedef struct SetidxOperands
{
	Datum (*compute)(void *state, int place, bool *isnull);
	void *state;
} SetidxOperands;

/*
 * Return a condition that passes every row for which all the compiled clauses
 * are true.  If it can pass others too, *recheck is set; it is never cleared.
 *
 * Operands are computed from left to right, and as in the executor, not once
 * an AND or an OR is decided.  Queries count on that to guard against errors,
 * as in "$1 = '' OR tenant = $1::int".
 *
 * The condition lives in the host and the current context, and may point into
 * the operands.
 */
extern const SetidxCondition *setidx_clauses_bind(SetidxHost *host,
												  const SetidxColumns *columns,
												  List *programs,
												  SetidxOperands operands,
												  bool *recheck);

#endif /* SETIDX_INDEX_CLAUSE_H */
