/*-------------------------------------------------------------------------
 *
 * server_host.c
 *	  SetidxHost over memory contexts, BufFile and tuplesort.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "commands/tablespace.h"
#include "miscadmin.h"
#include "utils/guc.h"
#include "utils/memutils.h"

#include "compat.h"
#include "server_host.h"

typedef struct ServerHost
{
	SetidxHost callbacks;
	MemoryContext context;
} ServerHost;

struct SetidxSorter
{
	SetidxHost *host;
	Tuplesortstate *sort;
	bool sorted;
	bytea *input; /* reused for each string that is put */
	size_t input_capacity;
	bytea *output; /* the last string returned, if it is ours to free */
};

void (*setidx_poll_hook)(void) = NULL;

static MemoryContext
host_context(SetidxHost *host)
{
	return ((ServerHost *) host)->context;
}

static void *
host_resize(SetidxHost *host, void *memory, size_t bytes)
{
	if (memory == NULL)
		return MemoryContextAllocHuge(host_context(host), bytes);
	return repalloc_huge(memory, bytes);
}

static void
host_release(SetidxHost *host, void *memory)
{
	if (memory != NULL)
		pfree(memory);
}

void
setidx_poll(void)
{
	CHECK_FOR_INTERRUPTS();
	if (unlikely(setidx_poll_hook != NULL))
		setidx_poll_hook();
}

static void
host_poll(SetidxHost *host)
{
	setidx_poll();
}

static SetidxFile *
file_create(SetidxHost *host)
{
	MemoryContext caller = MemoryContextSwitchTo(host_context(host));
	BufFile *file;

	PrepareTempTablespaces();
	file = BufFileCreateTemp(false);
	MemoryContextSwitchTo(caller);
	return (SetidxFile *) file;
}

static void
file_write(SetidxFile *file, const void *data, size_t bytes)
{
	BufFileWrite((BufFile *) file, unconstify(void *, data), bytes);
}

static void
file_rewind(SetidxFile *file)
{
	if (BufFileSeek((BufFile *) file, 0, 0, SEEK_SET) != 0)
		ereport(ERROR, (errcode_for_file_access(),
						errmsg("could not rewind temporary file")));
}

static void
file_read(SetidxFile *file, void *data, size_t bytes)
{
	BufFileReadExact((BufFile *) file, data, bytes);
}

static void
file_close(SetidxFile *file)
{
	BufFileClose((BufFile *) file);
}

static SetidxSorter *
sorter_create(SetidxHost *host, size_t memory)
{
	MemoryContext caller = MemoryContextSwitchTo(host_context(host));
	SetidxSorter *sorter = palloc0(sizeof(SetidxSorter));

	sorter->host = host;
	sorter->sort = tuplesort_begin_datum(
		BYTEAOID, ByteaLessOperator, InvalidOid, false,
		(int) Min(memory / 1024, MAX_KILOBYTES), NULL, TUPLESORT_NONE);
	MemoryContextSwitchTo(caller);
	return sorter;
}

static void
sorter_put(SetidxSorter *sorter, const void *data, size_t bytes)
{
	sorter->input = setidx_grow(sorter->host, sorter->input,
								&sorter->input_capacity, VARHDRSZ + bytes, 1);
	SET_VARSIZE(sorter->input, VARHDRSZ + bytes);
	memcpy(VARDATA(sorter->input), data, bytes);
	tuplesort_putdatum(sorter->sort, PointerGetDatum(sorter->input), false);
}

static const uint8_t *
sorter_get(SetidxSorter *sorter, size_t *bytes)
{
	MemoryContext caller = MemoryContextSwitchTo(host_context(sorter->host));
	bytea *string = NULL;
	Datum datum;
	bool isnull;

	if (!sorter->sorted)
		tuplesort_performsort(sorter->sort);
	sorter->sorted = true;

	host_release(sorter->host, sorter->output);
	if (tuplesort_getdatum(sorter->sort, true, false, &datum, &isnull, NULL))
		string = (bytea *) DatumGetPointer(datum);
	sorter->output = SETIDX_SORT_COPIES_DATUMS ? string : NULL;
	MemoryContextSwitchTo(caller);

	if (string == NULL)
		return NULL;
	*bytes = VARSIZE(string) - VARHDRSZ;
	return (const uint8_t *) VARDATA(string);
}

static void
sorter_close(SetidxSorter *sorter)
{
	tuplesort_end(sorter->sort);
	host_release(sorter->host, sorter->input);
	host_release(sorter->host, sorter->output);
	pfree(sorter);
}

SetidxHost *
setidx_host_create(MemoryContext context)
{
	static const SetidxHost callbacks = {
		.resize = host_resize,
		.release = host_release,
		.poll = host_poll,
		.file_create = file_create,
		.file_write = file_write,
		.file_rewind = file_rewind,
		.file_read = file_read,
		.file_close = file_close,
		.sorter_create = sorter_create,
		.sorter_put = sorter_put,
		.sorter_get = sorter_get,
		.sorter_close = sorter_close,
	};
	ServerHost *host = MemoryContextAlloc(context, sizeof(ServerHost));

	host->callbacks = callbacks;
	host->context = context;
	return &host->callbacks;
}
