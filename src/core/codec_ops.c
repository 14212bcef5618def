/*-------------------------------------------------------------------------
 *
 * codec_ops.c
 *	  Operations on two stored sets, a block at a time.
 *
 * A cursor on each set holds one unpacked block.  Each step takes from both
 * the keys up to where the first of the two blocks ends, and hands these
 * slices to a kernel.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"

typedef struct Cursor
{
	const SetidxPacked *set;
	uint32_t next_block;
	size_t left; /* the keys of the block that are not yet taken */
	const SetidxKey *keys;
	SetidxKey block[SETIDX_BLOCK_KEYS];
} Cursor;

typedef struct Walk
{
	Cursor a;
	Cursor b;
	size_t na; /* the slices start at a.keys and b.keys */
	size_t nb;
} Walk;

static inline void
cursor_start(Cursor *cursor, const SetidxPacked *set)
{
	cursor->set = set;
	cursor->next_block = 0;
	cursor->left = 0;
	cursor->keys = cursor->block;
}

static inline bool
cursor_has_blocks(const Cursor *cursor)
{
	return cursor->next_block < cursor->set->nblocks;
}

/*
 * Unpack another block if the cursor has no keys left, and return false at the
 * end of the set.  Blocks that lie wholly below "wanted" may be skipped.
 */
static inline bool
cursor_fill(Cursor *cursor, SetidxKey wanted)
{
	uint32_t block = cursor->next_block;

	if (cursor->left > 0)
		return true;
	if (!cursor_has_blocks(cursor))
		return false;
	if (block + 1 < cursor->set->nblocks)
		block = setidx_packed_find_block(cursor->set, block, wanted);
	cursor->left =
		setidx_packed_decode_block(cursor->set, block, cursor->block);
	cursor->keys = cursor->block;
	cursor->next_block = block + 1;
	return true;
}

/* The least key that the cursor can still yield, as far as is known. */
static inline SetidxKey
cursor_floor(const Cursor *cursor)
{
	return cursor->left > 0 ? cursor->keys[0] : INT64_MIN;
}

/* Return the key up to which the set has no keys but the unpacked ones. */
static inline SetidxKey
cursor_known_up_to(const Cursor *cursor)
{
	return cursor_has_blocks(cursor) ? cursor->keys[cursor->left - 1]
									 : INT64_MAX;
}

static inline size_t
cursor_count_up_to(const Cursor *cursor, SetidxKey limit)
{
	if (cursor->left == 0 || cursor->keys[cursor->left - 1] <= limit)
		return cursor->left;
	return setidx_keys_lower_bound(cursor->keys, cursor->left, limit + 1);
}

static inline void
walk_start(Walk *walk, const SetidxPacked *a, const SetidxPacked *b)
{
	cursor_start(&walk->a, a);
	cursor_start(&walk->b, b);
	walk->na = walk->nb = 0;
}

/*
 * Move to the next pair of slices, of which one may be empty.  Unless
 * "all_of_a" is set, keys of a that cannot be in b may be left out; likewise
 * for b.
 */
SETIDX_INLINE bool
walk_next(Walk *walk, bool all_of_a, bool all_of_b)
{
	Cursor *a = &walk->a;
	Cursor *b = &walk->b;
	bool more_a;
	bool more_b;
	SetidxKey limit;

	a->keys += walk->na;
	a->left -= walk->na;
	b->keys += walk->nb;
	b->left -= walk->nb;
	more_a = cursor_fill(a, all_of_a ? INT64_MIN : cursor_floor(b));
	more_b = cursor_fill(b, all_of_b ? INT64_MIN : cursor_floor(a));
	if (!(more_a && (more_b || all_of_a)) && !(more_b && all_of_b))
		return false;
	limit = SETIDX_MIN(cursor_known_up_to(a), cursor_known_up_to(b));
	walk->na = cursor_count_up_to(a, limit);
	walk->nb = cursor_count_up_to(b, limit);
	return true;
}

#define SLICES(walk) (walk).a.keys, (walk).na, (walk).b.keys, (walk).nb

bool
setidx_packed_contains(const SetidxPacked *set, SetidxKey key)
{
	Cursor cursor;

	if (key < set->first)
		return false;
	cursor_start(&cursor, set);
	return cursor_fill(&cursor, key) &&
		   setidx_keys_contain(cursor.keys, cursor.left, key);
}

bool
setidx_packed_subset(const SetidxPacked *a, const SetidxPacked *b)
{
	Walk walk;

	if (a->nkeys == 0)
		return true;
	if (a->nkeys > b->nkeys || a->first < b->first)
		return false;
	walk_start(&walk, a, b);
	while (walk_next(&walk, true, false))
	{
		if (!setidx_keys_subset(SLICES(walk)))
			return false;
	}
	return true;
}

bool
setidx_packed_overlap(const SetidxPacked *a, const SetidxPacked *b)
{
	Walk walk;

	walk_start(&walk, a, b);
	while (walk_next(&walk, false, false))
	{
		if (setidx_keys_overlap(SLICES(walk)))
			return true;
	}
	return false;
}

uint32_t
setidx_packed_count_common(const SetidxPacked *a, const SetidxPacked *b)
{
	Walk walk;
	size_t count = 0;

	walk_start(&walk, a, b);
	while (walk_next(&walk, false, false))
		count += setidx_keys_count_common(SLICES(walk));
	return (uint32_t) count;
}

size_t
setidx_packed_combine(const SetidxPacked *a, const SetidxPacked *b,
					  SetidxKeysCombineFn kernel, SetidxKey *out)
{
	bool all_of_a = kernel != setidx_keys_intersect;
	bool all_of_b = all_of_a && kernel != setidx_keys_subtract;
	Walk walk;
	size_t count = 0;

	walk_start(&walk, a, b);
	while (walk_next(&walk, all_of_a, all_of_b))
		count += kernel(SLICES(walk), out + count);
	return count;
}

int
setidx_packed_compare(const SetidxPacked *a, const SetidxPacked *b)
{
	uint32_t nblocks = SETIDX_MIN(a->nblocks, b->nblocks);

	if (nblocks > 0 && a->first != b->first)
		return a->first < b->first ? -1 : 1;
	for (uint32_t block = 0; block < nblocks; block++)
	{
		SetidxKey keys_a[SETIDX_BLOCK_KEYS];
		SetidxKey keys_b[SETIDX_BLOCK_KEYS];
		size_t na = setidx_packed_decode_block(a, block, keys_a);
		size_t nb = setidx_packed_decode_block(b, block, keys_b);

		for (size_t i = 0; i < na && i < nb; i++)
		{
			if (keys_a[i] != keys_b[i])
				return keys_a[i] < keys_b[i] ? -1 : 1;
		}
	}
	return (a->nkeys > b->nkeys) - (a->nkeys < b->nkeys);
}
