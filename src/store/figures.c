/*-------------------------------------------------------------------------
 *
 * figures.c
 *	  setidx_stats().
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "funcapi.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/numeric.h"

#include "store/admin.h"
#include "store/method.h"
#include "store/view.h"

PG_FUNCTION_INFO_V1(setidx_stats);

typedef struct Figure
{
	const char *name;
	uint64 value;
} Figure;

static void
add_figure(void *state, const char *name, uint64_t value, bool summed)
{
	List **figures = state;
	Figure *figure;
	ListCell *cell;

	foreach (cell, *figures)
	{
		figure = lfirst(cell);
		if (strcmp(figure->name, name) == 0)
		{
			figure->value =
				summed ? figure->value + value : Max(figure->value, value);
			return;
		}
	}
	figure = palloc(sizeof(Figure));
	*figure = (Figure){pstrdup(name), value};
	*figures = lappend(*figures, figure);
}

static void
add_log_figures(SetidxView *view, List **figures)
{
	uint64 npages = view->log.end_sequence - view->log.next_page.sequence;
	uint64 nrows = 0;
	SetidxRow row;

	while (setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
	{
		nrows++;
		add_figure(figures, "rows", 1, true);
		add_figure(figures, "null rows", row.isnull, true);
		add_figure(figures, "elements", row.nkeys, true);
	}
	add_figure(figures, "pending rows", nrows, true);
	add_figure(figures, "pending pages", npages, true);
	add_figure(figures, "pages in use", npages, true);
}

static void
add_segment_figures(SetidxView *view, SetidxSegment *segment, List **figures)
{
	const SetidxSegmentEntry *entry = &segment->entry;

	add_figure(figures, "rows", entry->nrows - entry->ndead, true);
	add_figure(figures, "null rows", entry->nrows - segment->nsets, true);
	add_figure(figures, "dead rows", entry->ndead, true);
	add_figure(figures, "elements", entry->nkeys, true);
	add_figure(figures, "pages in use", entry->npages, true);
	if (segment->nsets > 0)
		setidx_method_of(view->access.index)
			->layout->figures(
				setidx_segment_layout(segment, view->access.host), add_figure,
				figures);
	setidx_segment_rest(segment);
}

static void
collect_figures(SetidxView *view, void *state)
{
	Relation index = view->access.index;
	const SetidxMethod *method = setidx_method_of(index);
	List **figures = state;

	/* In the order shown. */
	*figures = NIL;
	add_figure(figures, "rows", 0, true);
	add_figure(figures, "null rows", 0, true);
	add_figure(figures, "dead rows", 0, true);
	add_figure(figures, "pending rows", 0, true);
	add_figure(figures, "elements", 0, true);
	add_figure(figures, "segments", view->nsegments, true);
	add_figure(figures, "pages", RelationGetNumberOfBlocks(index), true);
	add_figure(figures, "pages in use", 1, true); /* the metapage */
	add_figure(figures, "pending pages", 0, true);
	add_figure(figures, "format version", SETIDX_FORMAT_VERSION, true);

	add_log_figures(view, figures);
	for (uint32 i = 0; i < view->nsegments; i++)
		add_segment_figures(view, view->segments[i], figures);
	add_figure(figures, "nodes visited", setidx_nodes_visited, true);
	if (method->figures != NULL)
		method->figures(index, add_figure, figures);
}

Datum
setidx_stats(PG_FUNCTION_ARGS)
{
	ReturnSetInfo *result = (ReturnSetInfo *) fcinfo->resultinfo;
	SetidxTarget target = setidx_target_open(
		PG_GETARG_OID(0), SETIDX_RIGHT_READER, AccessShareLock);
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx_stats", ALLOCSET_DEFAULT_SIZES);
	SetidxView view = {0};
	List *figures;
	ListCell *cell;

	setidx_view_open(&view, target.index, context, collect_figures, &figures);
	setidx_view_close(&view);
	setidx_target_close(&target);

	InitMaterializedSRF(fcinfo, 0);
	foreach (cell, figures)
	{
		const Figure *figure = lfirst(cell);
		Datum values[2] = {
			CStringGetTextDatum(figure->name),
			NumericGetDatum(int64_to_numeric((int64) figure->value))};
		bool nulls[2] = {false, false};

		tuplestore_putvalues(result->setResult, result->setDesc, values,
							 nulls);
	}
	MemoryContextDelete(context);
	return (Datum) 0;
}
