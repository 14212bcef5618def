/*-------------------------------------------------------------------------
 *
 * index_shape.h
 *	  What the planner needs to know of a set index to cost a search.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_PLANNER_INDEX_SHAPE_H
#define SETIDX_PLANNER_INDEX_SHAPE_H

#include "nodes/pathnodes.h"

#include "layout/layout.h"

/* An index's size, from its metapage. */
typedef struct SetidxIndexSize
{
	double nrows;
	double nentries; /* rows and their keys */
	double npages;
	double nsegments;
	double log_pages;
} SetidxIndexSize;

typedef struct SetidxIndexShape
{
	IndexOptInfo *info;
	const SetidxLayout *layout; /* of its first set; NULL if hypothetical */
	int first_set;				/* that column's number, from 0 */
	bool hashed_signatures;
	SetidxIndexSize size;
} SetidxIndexShape;

/* The result stays the same, and valid, for as long as "info" exists. */
extern const SetidxIndexShape *setidx_index_shape(IndexOptInfo *info);

#endif /* SETIDX_PLANNER_INDEX_SHAPE_H */
