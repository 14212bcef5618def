/*-------------------------------------------------------------------------
 *
 * query_int.h
 *	  intarray's boolean queries, such as '1&(2|!3)', as conditions.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_QUERY_INT_H
#define SETIDX_QUERY_INT_H

#include "type/adapter_routine.h"

/* The condition of a query is no deeper than this. */
#define SETIDX_QUERY_INT_MAX_DEPTH 19

/*
 * The rows of an int4[] column for which "column @@ query" has that value. The
 * parts of a query that are nested too deep are left out, and the condition is
 * then lossy.
 */
extern const SetidxCondition *setidx_query_int_condition(
	Datum datum, bool value, SetidxConditionBuilder *builder);

#endif /* SETIDX_QUERY_INT_H */
