/*-------------------------------------------------------------------------
 *
 * switch.h
 *	  SetSwitch: a feed that chooses its plan once it knows the set it seeks.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SCAN_SWITCH_H
#define SETIDX_SCAN_SWITCH_H

#include "nodes/extensible.h"

/*
 * The children.  Both return the same rows in the same order, and their target
 * lists begin with the node's scan tuple.
 */
typedef enum SetidxSwitchChild
{
	SETIDX_SWITCH_SORT, /* searches the set index, and sorts */
	SETIDX_SWITCH_WALK	/* walks a btree, and filters */
} SetidxSwitchChild;

/*
 * The members of custom_private, a list of integers.  The one member of
 * custom_exprs is the sought set.
 */
typedef enum SetidxSwitchPrivate
{
	SETIDX_SWITCH_INDEX,	  /* the OID of the index to count in */
	SETIDX_SWITCH_COLUMN,	  /* its column, from 0 */
	SETIDX_SWITCH_NEEDS_ALL,  /* true for @>, false for && */
	SETIDX_SWITCH_MOST_SORTED /* with more matches than this, it walks */
} SetidxSwitchPrivate;

extern const CustomScanMethods setidx_switch_methods;

#endif /* SETIDX_SCAN_SWITCH_H */
