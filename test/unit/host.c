/*-------------------------------------------------------------------------
 *
 * host.c
 *	  A SetidxHost over malloc().  Files and sorters are in memory too.
 *
 *-------------------------------------------------------------------------
 */
#include <sanitizer/asan_interface.h>
#include <setjmp.h>
#include <stdlib.h>

#include "harness.h"

#define FILE_BLOCK_BYTES 8192
#define DIRTY_BYTE 0xa5

/* What precedes each allocation. */
typedef struct Chunk
{
	struct Chunk *previous;
	struct Chunk *next;
	size_t bytes;
	uint8_t guard[16]; /* poisoned, so that ASan sees a step below the start */
} Chunk;

typedef struct TestHost
{
	SetidxHost callbacks;
	TestHostUsage usage;
	Chunk chunks;	  /* the head of a ring */
	SetidxHost *disk; /* holds files and sorters; its usage is ignored */
	size_t cancel_at; /* a value of usage.polls, or 0 */
	jmp_buf cancelled;
} TestHost;

struct SetidxFile
{
	TestHost *host;
	uint8_t *data;
	size_t bytes;
	size_t capacity;
	size_t position;
	bool rewound;
};

typedef struct String
{
	uint8_t *data;
	size_t bytes;
} String;

struct SetidxSorter
{
	TestHost *host;
	size_t limit;
	size_t charged;
	String *strings;
	size_t count;
	size_t capacity;
	size_t returned;
	bool sorted;
};

static void
charge(TestHost *host, size_t bytes)
{
	host->usage.bytes += bytes;
	host->usage.peak_bytes =
		SETIDX_MAX(host->usage.peak_bytes, host->usage.bytes);
}

static void
host_release(SetidxHost *host, void *memory)
{
	Chunk *chunk;

	if (memory == NULL)
		return;
	chunk = (Chunk *) memory - 1;
	chunk->previous->next = chunk->next;
	chunk->next->previous = chunk->previous;
	test_host_usage(host)->bytes -= chunk->bytes;
	free(chunk);
}

/* The memory always moves, so that a stale pointer is caught. */
static void *
host_resize(SetidxHost *host, void *memory, size_t bytes)
{
	Chunk *head = &((TestHost *) host)->chunks;
	Chunk *chunk = bytes < SIZE_MAX / 2 ? malloc(sizeof(Chunk) + bytes) : NULL;
	size_t kept = 0;

	CHECK_MSG(chunk != NULL, "could not allocate %zu bytes", bytes);
	if (memory != NULL)
	{
		kept = SETIDX_MIN(bytes, ((Chunk *) memory - 1)->bytes);
		memcpy(chunk + 1, memory, kept);
		host_release(host, memory);
	}
	memset((uint8_t *) (chunk + 1) + kept, DIRTY_BYTE, bytes - kept);

	*chunk = (Chunk){.previous = head, .next = head->next, .bytes = bytes};
	head->next->previous = chunk;
	head->next = chunk;
	ASAN_POISON_MEMORY_REGION(chunk->guard, sizeof(chunk->guard));
	charge((TestHost *) host, bytes);
	return chunk + 1;
}

static void
host_poll(SetidxHost *callbacks)
{
	TestHost *host = (TestHost *) callbacks;

	if (++host->usage.polls == host->cancel_at)
		longjmp(host->cancelled, 1);
}

static SetidxHost *
disk_of(TestHost *host)
{
	if (host->disk == NULL)
		host->disk = test_host_create();
	return host->disk;
}

static SetidxFile *
file_create(SetidxHost *callbacks)
{
	TestHost *host = (TestHost *) callbacks;
	SetidxFile *file = setidx_alloc0(disk_of(host), sizeof(SetidxFile));

	file->host = host;
	file->data = setidx_alloc(host->disk, 0);
	charge(host, FILE_BLOCK_BYTES);
	return file;
}

static void
file_write(SetidxFile *file, const void *data, size_t bytes)
{
	CHECK(!file->rewound);
	file->data = setidx_grow(file->host->disk, file->data, &file->capacity,
							 file->bytes + bytes, 1);
	if (bytes > 0)
		memcpy(file->data + file->bytes, data, bytes);
	file->bytes += bytes;
	file->host->usage.file_bytes += bytes;
}

static void
file_rewind(SetidxFile *file)
{
	file->rewound = true;
	file->position = 0;
}

static void
file_read(SetidxFile *file, void *data, size_t bytes)
{
	CHECK(file->rewound);
	CHECK(bytes <= file->bytes - file->position);
	if (bytes > 0)
		memcpy(data, file->data + file->position, bytes);
	file->position += bytes;
}

static void
file_close(SetidxFile *file)
{
	TestHost *host = file->host;

	host->usage.bytes -= FILE_BLOCK_BYTES;
	setidx_free(host->disk, file->data);
	setidx_free(host->disk, file);
}

static SetidxSorter *
sorter_create(SetidxHost *callbacks, size_t memory)
{
	TestHost *host = (TestHost *) callbacks;
	SetidxSorter *sorter = setidx_alloc0(disk_of(host), sizeof(SetidxSorter));

	sorter->host = host;
	sorter->limit = memory;
	return sorter;
}

static void
sorter_put(SetidxSorter *sorter, const void *data, size_t bytes)
{
	SetidxHost *disk = sorter->host->disk;
	size_t cost = SETIDX_MIN(bytes, sorter->limit - sorter->charged);
	String string = {setidx_alloc(disk, bytes), bytes};

	CHECK(!sorter->sorted);
	if (bytes > 0)
		memcpy(string.data, data, bytes);
	sorter->strings = setidx_grow(disk, sorter->strings, &sorter->capacity,
								  sorter->count + 1, sizeof(String));
	sorter->strings[sorter->count++] = string;
	sorter->charged += cost;
	charge(sorter->host, cost);
}

static int
compare_strings(const void *left, const void *right)
{
	const String *a = left;
	const String *b = right;
	int order = memcmp(a->data, b->data, SETIDX_MIN(a->bytes, b->bytes));

	return order != 0 ? order : (a->bytes > b->bytes) - (a->bytes < b->bytes);
}

static const uint8_t *
sorter_get(SetidxSorter *sorter, size_t *bytes)
{
	if (!sorter->sorted && sorter->count > 0)
		qsort(sorter->strings, sorter->count, sizeof(String), compare_strings);
	sorter->sorted = true;

	if (sorter->returned > 0)
	{
		String *last = &sorter->strings[sorter->returned - 1];

		setidx_free(sorter->host->disk, last->data);
		last->data = NULL;
	}
	if (sorter->returned == sorter->count)
		return NULL;
	*bytes = sorter->strings[sorter->returned].bytes;
	return sorter->strings[sorter->returned++].data;
}

static void
sorter_close(SetidxSorter *sorter)
{
	TestHost *host = sorter->host;

	host->usage.bytes -= sorter->charged;
	for (size_t i = 0; i < sorter->count; i++)
		setidx_free(host->disk, sorter->strings[i].data);
	setidx_free(host->disk, sorter->strings);
	setidx_free(host->disk, sorter);
}

SetidxHost *
test_host_create(void)
{
	TestHost *host = calloc(1, sizeof(TestHost));

	CHECK(host != NULL);
	host->callbacks = (SetidxHost){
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
	host->chunks.previous = host->chunks.next = &host->chunks;
	return &host->callbacks;
}

void
test_host_destroy(SetidxHost *host)
{
	TestHost *self = (TestHost *) host;
	Chunk *chunk = self->chunks.next;

	while (chunk != &self->chunks)
	{
		Chunk *next = chunk->next;

		free(chunk);
		chunk = next;
	}
	if (self->disk != NULL)
		test_host_destroy(self->disk);
	free(self);
}

TestHostUsage *
test_host_usage(SetidxHost *host)
{
	return &((TestHost *) host)->usage;
}

bool
test_host_cancel(SetidxHost *host, size_t polls,
				 void (*work)(SetidxHost *self, void *argument),
				 void *argument)
{
	TestHost *self = (TestHost *) host;

	self->cancel_at = self->usage.polls + polls;
	if (setjmp(self->cancelled) != 0)
		return true;
	work(host, argument);
	self->cancel_at = 0;
	return false;
}
