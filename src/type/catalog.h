/*-------------------------------------------------------------------------
 *
 * catalog.h
 *	  What a function in the catalog is to setidx.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CATALOG_H
#define SETIDX_CATALOG_H

#include "type/adapter.h"

typedef enum SetidxRole
{
	SETIDX_ROLE_NONE,
	SETIDX_ROLE_INTSET_INPUT,
	SETIDX_ROLE_THRESHOLD_INPUT,
	SETIDX_ROLE_THRESHOLD_BIND,
	SETIDX_ROLE_OVERLAPS,
	SETIDX_ROLE_CONTAINS,
	SETIDX_ROLE_CONTAINED,
	SETIDX_ROLE_EQUALS,
	SETIDX_ROLE_HAS_ELEMENT,
	SETIDX_ROLE_ELEMENT_OF,
	SETIDX_ROLE_MEETS_THRESHOLD,
	SETIDX_ROLE_OVERLAPS_BY,
	SETIDX_ROLE_JACCARD
} SetidxRole;

/* A function that does not exist has no role. */
extern SetidxRole setidx_function_role(Oid function);

#endif /* SETIDX_CATALOG_H */
