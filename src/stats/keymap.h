/*-------------------------------------------------------------------------
 *
 * keymap.h
 *	  A hash table from keys to numbers, and an order for visiting a sample.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_KEYMAP_H
#define SETIDX_KEYMAP_H

#include "port/pg_bitutils.h"

#include "core/base.h"

typedef struct SetidxKeyMapEntry
{
	SetidxKey key;
	uint32 value;
	char status;
} SetidxKeyMapEntry;

#define SH_PREFIX setidx_keymap
#define SH_ELEMENT_TYPE SetidxKeyMapEntry
#define SH_KEY_TYPE SetidxKey
#define SH_KEY key
#define SH_HASH_KEY(table, key) ((uint32) setidx_hash_key(key))
#define SH_EQUAL(table, a, b) ((a) == (b))
#define SH_SCOPE static inline pg_attribute_unused()
#define SH_DECLARE
#define SH_DEFINE
#include "lib/simplehash.h"

/*
 * Return a step such that i * step % count visits every number below "count"
 * once, and any first few of them are spread over the whole range.  That holds
 * for a step near count / the golden ratio that has no factor in common with
 * the count.
 */
static inline uint32
setidx_spreading_step(uint32 count)
{
	for (uint32 step = (uint32) (count * 0.6180339887) + 1;; step++)
	{
		uint32 divisor = step;

		for (uint32 rest = count; rest != 0;)
		{
			uint32 remainder = divisor % rest;

			divisor = rest;
			rest = remainder;
		}
		if (divisor == 1)
			return step;
	}
}

#endif /* SETIDX_KEYMAP_H */
