/*-------------------------------------------------------------------------
 *
 * row_map.c
 *	  Leaving out dead rows, and renumbering the others.
 *
 *-------------------------------------------------------------------------
 */
#include "layout/packed/row_map.h"
#include "core/simd.h"
#include "core/sort.h"

uint32_t *
setidx_count_live(SetidxHost *host, const uint64_t *live, uint32_t nrows)
{
	uint32_t nwords = nrows / 64 + 1;
	uint32_t *before = setidx_alloc(host, nwords * sizeof(uint32_t));

	before[0] = 0;
	for (uint32_t i = 1; i < nwords; i++)
		before[i] =
			before[i - 1] + (uint32_t) __builtin_popcountll(live[i - 1]);
	return before;
}

SETIDX_INLINE uint32_t
live_rows_before(const SetidxRowMap *map, uint32_t row)
{
	return map->live_before[row / 64] +
		   (uint32_t) __builtin_popcountll(map->live[row / 64] &
										   ((UINT64_C(1) << row % 64) - 1));
}

uint32_t
setidx_row_map_place(SetidxRowMap *map, uint32_t first)
{
	SetidxRun live = map->rows;

	if (map->live != NULL)
		live = (SetidxRun){live_rows_before(map, live.first),
						   live_rows_before(map, live.end)};
	map->offset = first - live.first;
	return map->offset + live.end;
}

static inline bool
is_live(const SetidxRowMap *map, uint32_t row)
{
	return map->live[row / 64] >> row % 64 & 1;
}

uint32_t
setidx_row_map_live(const SetidxRowMap *map, uint32_t *from, uint32_t *rows)
{
	uint32_t row = SETIDX_MAX(*from, map->rows.first);
	uint32_t count = 0;

	for (; row < map->rows.end && count < SETIDX_MAP_BATCH; row++)
	{
		rows[count] = row;
		count += map->live == NULL || is_live(map, row);
	}
	*from = row;
	return count;
}

/*
 * It is compiled twice, as the popcount instruction needs a target attribute.
 */
SETIDX_INLINE uint32_t
renumber_live(SetidxRowMap map, uint32_t *rows, uint32_t count)
{
	uint32_t kept = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t row = rows[i];

		rows[kept] = map.offset + live_rows_before(&map, row);
		kept += is_live(&map, row);
	}
	return kept;
}

#ifdef SETIDX_HAVE_X86
SETIDX_TARGET_AVX2 static uint32_t
renumber_live_avx2(SetidxRowMap map, uint32_t *rows, uint32_t count)
{
	return renumber_live(map, rows, count);
}
#endif

/* Drop the dead rows, renumber the others, and return how many those are. */
static uint32_t
renumber(const SetidxRowMap *map, uint32_t *rows, uint32_t count)
{
	uint32_t offset = map->offset;

	if (map->live == NULL)
	{
		for (uint32_t i = 0; i < count; i++)
			rows[i] += offset;
		return count;
	}
#ifdef SETIDX_HAVE_X86
	if (setidx_simd >= SETIDX_SIMD_AVX2)
		return renumber_live_avx2(*map, rows, count);
#endif
	return renumber_live(*map, rows, count);
}

uint32_t
setidx_row_map_read(const SetidxRowMap *map, SetidxListCursor *cursor,
					uint32_t *from, uint32_t *rows)
{
	SetidxHost *host = cursor->reader->host;
	uint32_t count = 0;

	*from = SETIDX_MAX(*from, map->rows.first);
	while (count == 0 && *from < map->rows.end)
	{
		host->poll(host);
		count = setidx_list_read(cursor, from, SETIDX_MAP_BATCH, rows);
		if (count == 0)
			break;
		if (*from > map->rows.end)
			count = setidx_lower_bound(rows, count, map->rows.end);
		count = renumber(map, rows, count);
	}
	return count;
}
