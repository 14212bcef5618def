/*-------------------------------------------------------------------------
 *
 * catalog.h
 *	  Which functions and types in the catalog are ones that setidx knows.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CATALOG_H
#define SETIDX_CATALOG_H

#include "core/test.h"

/*
 * Find the test that a function makes of its first two arguments.  *commuted
 * is set if the test's "a" is the second argument, as in "5 <@ s".  For
 * jaccard() the test is SETIDX_TEST_JACCARD, though the function only computes
 * the number that the test compares.
 *
 * Returns false for any other function, also for one that does not exist.
 */
extern bool setidx_function_test(Oid function, SetidxTest *test,
								 bool *commuted);

/* Whether a function implements "set @@ setidx_threshold". */
extern bool setidx_function_meets_threshold(Oid function);

/* Whether a function is setidx_threshold_bind(). */
extern bool setidx_function_binds_threshold(Oid function);

/* Whether a function is overlap_count(). */
extern bool setidx_function_counts_overlap(Oid function);

/* Whether a function implements intarray's "int4[] @@ query_int". */
extern bool setidx_function_matches_query_int(Oid function);

/* Whether a function is unnest(intset). */
extern bool setidx_function_unnests_intset(Oid function);

/* Whether a type is ours, or a domain over it.  A namesake is not. */
extern bool setidx_type_is_intset(Oid type);
extern bool setidx_type_is_threshold(Oid type);

#endif /* SETIDX_CATALOG_H */
