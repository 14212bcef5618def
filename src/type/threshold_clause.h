/*-------------------------------------------------------------------------
 *
 * threshold_clause.h
 *	  Rewriting a call of a threshold function as an index condition.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_THRESHOLD_CLAUSE_H
#define SETIDX_THRESHOLD_CLAUSE_H

#include "nodes/pg_list.h"
#include "nodes/supportnodes.h"

#include "core/test.h"

/* Rewrite a call with an indexed argument as "column @@ threshold", or NIL. */
extern List *setidx_threshold_conditions(SupportRequestIndexCondition *request,
										 SetidxTest test);

#endif /* SETIDX_THRESHOLD_CLAUSE_H */
