/*-------------------------------------------------------------------------
 *
 * index_shape.c
 *	  What the planner needs to know of a set index to cost a search.
 *
 * The metapage is read once for all paths of a statement.  Writers change it
 * all the time.  If each path read it anew, the one that was costed after the
 * log had grown would lose to a worse one.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "utils/hsearch.h"
#include "utils/memutils.h"

#include "index/columns.h"
#include "index/index.h"
#include "planner/index_shape.h"
#include "store/method.h"

/* An IndexOptInfo has no field for us, so its address is the key. */
typedef struct KnownShape
{
	IndexOptInfo *info;
	SetidxIndexShape shape;
	MemoryContextCallback on_reset;
} KnownShape;

static HTAB *known_shapes;

static SetidxIndexShape
read_shape(IndexOptInfo *info)
{
	SetidxIndexShape shape = {.info = info,
							  .size = {.nrows = Max(info->tuples, 1),
									   .nentries = 10 * Max(info->tuples, 1),
									   .npages = info->pages,
									   .nsegments = 1}};
	SetidxLayoutOptions options = {0};
	SetidxTotals totals;
	SetidxMeta meta;
	Relation index;

	if (info->hypothetical)
		return shape;

	index = index_open(info->indexoid, NoLock);
	shape.layout = setidx_method_of(index)->layout;
	if (info->nkeycolumns > 1)
		shape.first_set = setidx_first_set_column(setidx_index_columns(index));
	if (shape.layout == &setidx_sigfile_layout)
		setidx_layout_options(index, &options);
	setidx_meta_read(index, &meta);
	index_close(index, NoLock);

	totals = setidx_meta_totals(&meta);
	shape.hashed_signatures =
		options.organization != SETIDX_ORGANIZATION_SEQUENTIAL;
	shape.size.nrows = (double) totals.nrows;
	shape.size.nentries = (double) Max(totals.nrows + totals.nkeys, 1);
	shape.size.npages = (double) totals.npages;
	shape.size.nsegments = meta.nsegments;
	shape.size.log_pages = (double) setidx_meta_log_pages(&meta);
	return shape;
}

static void
forget_shape(void *info)
{
	hash_search(known_shapes, &info, HASH_REMOVE, NULL);
}

const SetidxIndexShape *
setidx_index_shape(IndexOptInfo *info)
{
	KnownShape *known;

	if (known_shapes == NULL)
	{
		HASHCTL control = {.keysize = sizeof(IndexOptInfo *),
						   .entrysize = sizeof(KnownShape)};

		known_shapes = hash_create("setidx index shapes", 16, &control,
								   HASH_ELEM | HASH_BLOBS);
	}

	known = hash_search(known_shapes, &info, HASH_FIND, NULL);
	if (known == NULL)
	{
		/* Reading can fail, and must not leave an empty entry. */
		SetidxIndexShape shape = read_shape(info);

		known = hash_search(known_shapes, &info, HASH_ENTER, NULL);
		known->shape = shape;
		known->on_reset =
			(MemoryContextCallback){.func = forget_shape, .arg = info};
		MemoryContextRegisterResetCallback(GetMemoryChunkContext(info),
										   &known->on_reset);
	}
	return &known->shape;
}
