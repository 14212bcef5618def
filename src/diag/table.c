/*-------------------------------------------------------------------------
 *
 * table.c
 *	  Memory and directory of a hash table of parent rows.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "miscadmin.h"
#include "port/pg_bitutils.h"
#include "utils/memutils.h"

#include "diag/table.h"

/* Row counts, also of a few tables put together, must fit in 32 bits. */
#define MAX_TABLE_ROWS (UINT32_C(1) << 27)

#define MIN_CHUNK_BYTES 512
#define MAX_CHUNK_BYTES 65536

struct DiagChunk
{
	DiagChunk *next;
	char *end;	/* of the room */
	char *free; /* past the last row */
};

static inline char *
chunk_rows(DiagChunk *chunk)
{
	return (char *) chunk + MAXALIGN(sizeof(DiagChunk));
}

/* A power of two, which the allocator need not round up. */
static size_t
chunk_bytes(const DiagTable *table)
{
	return pg_prevpower2_size_t(
		Min(Max(table->budget / 16, MIN_CHUNK_BYTES), MAX_CHUNK_BYTES));
}

void
setidx_diag_table_init(DiagTable *table, MemoryContext context, size_t budget)
{
	*table = (DiagTable){.context = context, .budget = budget};
}

static void
drop_directory(DiagTable *table)
{
	if (table->slots != NULL)
		pfree(table->slots);
	table->slots = NULL;
	table->tags = NULL;
}

void
setidx_diag_table_clear(DiagTable *table)
{
	drop_directory(table);
	while (table->chunks != NULL)
	{
		DiagChunk *chunk = table->chunks;

		table->chunks = chunk->next;
		pfree(chunk);
	}
	setidx_diag_table_init(table, table->context, table->budget);
}

bool
setidx_diag_table_is_full(const DiagTable *table)
{
	return table->nrows > 0 &&
		   (table->bytes + chunk_bytes(table) > table->budget ||
			table->nrows >= MAX_TABLE_ROWS);
}

DiagRow *
setidx_diag_table_add(DiagTable *table, size_t bytes)
{
	DiagChunk *chunk = table->chunks;
	DiagRow *row;

	if (chunk == NULL || (size_t) (chunk->end - chunk->free) < bytes)
	{
		size_t room =
			Max(chunk_bytes(table), MAXALIGN(sizeof(DiagChunk)) + bytes);

		chunk = MemoryContextAllocHuge(table->context, room);
		chunk->next = table->chunks;
		chunk->end = (char *) chunk + room;
		chunk->free = chunk_rows(chunk);
		table->chunks = chunk;
		table->bytes += GetMemoryChunkSpace(chunk);
	}
	row = (DiagRow *) chunk->free;
	chunk->free += bytes;
	table->bytes += DIAG_DIRECTORY_BYTES;
	table->nrows++;
	return row;
}

void
setidx_diag_table_absorb(DiagTable *table, DiagTable *other)
{
	DiagChunk **last = &other->chunks;

	drop_directory(table);
	while (*last != NULL)
		last = &(*last)->next;
	*last = table->chunks;
	table->chunks = other->chunks;
	table->nrows += other->nrows;
	table->bytes += other->bytes;
	other->chunks = NULL;
	setidx_diag_table_clear(other);
}

void
setidx_diag_table_visit(const DiagTable *table, DiagRowVisitor visit,
						void *state)
{
	for (DiagChunk *chunk = table->chunks; chunk != NULL; chunk = chunk->next)
	{
		CHECK_FOR_INTERRUPTS();
		for (char *at = chunk_rows(chunk); at < chunk->free;
			 at += ((DiagRow *) at)->bytes)
			visit(state, (DiagRow *) at);
	}
}

static void
enter_row(void *state, DiagRow *row)
{
	DiagTable *table = state;
	uint32 group = setidx_diag_reduce((uint32) row->hash, table->ngroups);

	for (;;)
	{
		size_t slot = (size_t) group * DIAG_GROUP_SLOTS;
		uint64 free_slots =
			~setidx_load64(table->tags + slot) & DIAG_HIGH_BITS;

		if (free_slots != 0)
		{
			slot += __builtin_ctzll(free_slots) / 8;
			table->tags[slot] = setidx_diag_tag(row->hash);
			table->slots[slot] = row;
			return;
		}
		group = group + 1 == table->ngroups ? 0 : group + 1;
	}
}

void
setidx_diag_table_seal(DiagTable *table)
{
	size_t nslots;

	Assert(table->slots == NULL);
	table->ngroups = table->nrows / (DIAG_GROUP_SLOTS / 2) + 1;
	nslots = (size_t) table->ngroups * DIAG_GROUP_SLOTS;
	table->slots = MemoryContextAllocHuge(
		table->context, nslots * (sizeof(DiagRow *) + sizeof(uint8)));
	table->tags = memset(table->slots + nslots, 0, nslots);
	setidx_diag_table_visit(table, enter_row, table);
}
