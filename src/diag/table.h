/*-------------------------------------------------------------------------
 *
 * table.h
 *	  A hash table of parent rows that is filled, sealed, probed and freed.
 *
 * Rows are never removed one by one, so the directory is built once, at the
 * right size.  Its slots come in groups of eight one-byte tags that are
 * compared at once: a probe that misses seldom reads more than one word.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_DIAG_TABLE_H
#define SETIDX_DIAG_TABLE_H

#include "core/base.h"
#include "exec/row.h"

/* A row of either input, in memory or on tape. */
typedef struct DiagRow
{
	uint64 hash;
	uint64 bytes; /* with this header */
	char packed[FLEXIBLE_ARRAY_MEMBER];
} DiagRow;

typedef struct DiagChunk DiagChunk;

typedef struct DiagTable
{
	uint8 *tags; /* 0 for a free slot; NULL until sealed */
	DiagRow **slots;
	uint32 ngroups;
	uint32 nrows;
	size_t bytes; /* the directory is charged as rows are added */
	size_t budget;
	DiagChunk *chunks;
	MemoryContext context;
} DiagTable;

/* Whether a row whose hash is the sought one has the sought key too. */
typedef bool (*DiagKeyTest)(void *state, const DiagRow *row);

typedef void (*DiagRowVisitor)(void *state, DiagRow *row);

#define DIAG_GROUP_SLOTS 8

/* What a row takes besides its own bytes: the directory is half full. */
#define DIAG_DIRECTORY_BYTES (2 * (sizeof(uint8) + sizeof(DiagRow *)))

extern void setidx_diag_table_init(DiagTable *table, MemoryContext context,
								   size_t budget);

/* Free all rows; the table can then be filled again. */
extern void setidx_diag_table_clear(DiagTable *table);

/* Whether the budget is spent.  An empty table takes a row of any size. */
extern bool setidx_diag_table_is_full(const DiagTable *table);

/* Room for a row of "bytes" bytes, which the caller must fill. */
extern DiagRow *setidx_diag_table_add(DiagTable *table, size_t bytes);

/* Move all rows out of another table.  Both lose their directories. */
extern void setidx_diag_table_absorb(DiagTable *table, DiagTable *other);

extern void setidx_diag_table_seal(DiagTable *table);
extern void setidx_diag_table_visit(const DiagTable *table,
									DiagRowVisitor visit, void *state);

/* Map 32 random bits evenly to a number below "count". */
static inline uint32
setidx_diag_reduce(uint32 bits, uint32 count)
{
	return (uint32) (((uint64) bits * count) >> 32);
}

static inline uint8
setidx_diag_tag(uint64 hash)
{
	return (uint8) (hash >> 32) | 0x80;
}

#define DIAG_LOW_BITS UINT64CONST(0x0101010101010101)
#define DIAG_HIGH_BITS UINT64CONST(0x8080808080808080)

/*
 * Set the high bit of each byte of "tags" that equals the hash's tag.  A
 * borrow can also mark the byte after such a one, but never that of a free
 * slot, so the caller's comparison of hashes sorts it out.
 */
static inline uint64
setidx_diag_mark_tags(uint64 tags, uint64 hash)
{
	uint64 differences = tags ^ (setidx_diag_tag(hash) * DIAG_LOW_BITS);

	return (differences - DIAG_LOW_BITS) & ~differences & DIAG_HIGH_BITS;
}

/* The first slot of the group where a search for the hash starts. */
static inline size_t
setidx_diag_first_slot(const DiagTable *table, uint64 hash)
{
	return (size_t) setidx_diag_reduce((uint32) hash, table->ngroups) *
		   DIAG_GROUP_SLOTS;
}

/* The slot that most likely has the hash, judging by tags alone; or NULL. */
static inline DiagRow *const *
setidx_diag_table_guess(const DiagTable *table, uint64 hash)
{
	size_t first = setidx_diag_first_slot(table, hash);
	uint64 marks =
		setidx_diag_mark_tags(setidx_load64(table->tags + first), hash);

	return marks == 0 ? NULL
					  : &table->slots[first + __builtin_ctzll(marks) / 8];
}

/* Probe a sealed table.  With no test, an equal hash proves an equal key. */
SETIDX_INLINE const DiagRow *
setidx_diag_table_find(const DiagTable *table, uint64 hash, DiagKeyTest test,
					   void *state)
{
	uint32 group = setidx_diag_reduce((uint32) hash, table->ngroups);

	Assert(table->tags != NULL);

	for (;;)
	{
		size_t first = (size_t) group * DIAG_GROUP_SLOTS;
		uint64 tags = setidx_load64(table->tags + first);

		for (uint64 marks = setidx_diag_mark_tags(tags, hash); marks != 0;
			 marks &= marks - 1)
		{
			const DiagRow *row =
				table->slots[first + __builtin_ctzll(marks) / 8];

			if (row->hash == hash && (test == NULL || test(state, row)))
				return row;
		}
		if ((~tags & DIAG_HIGH_BITS) != 0)
			return NULL;
		group = group + 1 == table->ngroups ? 0 : group + 1;
	}
}

#endif /* SETIDX_DIAG_TABLE_H */
