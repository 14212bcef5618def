/*-------------------------------------------------------------------------
 *
 * predicate.h
 *	  A clause about two sets, parsed.
 *
 * Estimates, scans and joins all read a clause through this one parser.  It
 * knows a clause by the functions behind it, never by their names: setidx's
 * own, the server's for a supported array type, and intarray's.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PREDICATE_H
#define SETIDX_PREDICATE_H

#include "nodes/pg_list.h"
#include "nodes/primnodes.h"

#include "core/test.h"

/*
 * "left" and "right" are the test's "a" and "b".  The parser gives each test
 * one form: "x @> y" becomes "y <@ x", so SETIDX_TEST_CONTAINS never appears,
 * and "5 <@ s" becomes SETIDX_TEST_HAS_ELEMENT of s and 5.
 */
typedef struct SetidxPredicate
{
	SetidxTest test;
	Expr *left;
	Expr *right;
	Expr *bound;	/* an int4 or float8 expression, or NULL */
	bool exclusive; /* the bound must be exceeded, not just reached */
	Oid type;		/* the base type of "left", for setidx_adapter_create() */
	Oid collation;
} SetidxPredicate;

/*
 * Parse a boolean expression, or return false if it is no test of two sets.
 * The result points into the clause.  Callers must be ready for tests that
 * they cannot serve.  The planner asks about every join clause, so this is
 * quick to say no.
 */
extern bool setidx_predicate_recognize(Expr *clause,
									   SetidxPredicate *predicate);

/*
 * The same for a call that comes in parts, as it does to an estimator or a
 * support function.  For an operator, "function" is get_opcode() of it.
 */
extern bool setidx_predicate_recognize_call(Oid function, List *args,
											Oid collation,
											SetidxPredicate *predicate);

/*
 * Parse a comparison such as "overlap_count(a, b) > k" as
 * SETIDX_TEST_OVERLAPS_BY. The functions above leave these out, as joins take
 * no exclusive count.
 */
extern bool setidx_predicate_recognize_count(Oid function, List *args,
											 SetidxPredicate *predicate);

#endif /* SETIDX_PREDICATE_H */
