/*-------------------------------------------------------------------------
 *
 * setstats.c
 *	  Looking up keys in decoded statistics.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "stats/setstats.h"

/* Find the element number of a key; return false if it has none. */
static bool
find_element(const SetidxSetStats *stats, SetidxKey key, uint32 *element)
{
	uint32 low = 0;
	uint32 high = stats->nelements;

	if (stats->elements != NULL)
	{
		SetidxKeyMapEntry *entry = setidx_keymap_lookup(stats->elements, key);

		if (entry != NULL)
			*element = entry->value;
		return entry != NULL;
	}

	while (low < high)
	{
		uint32 middle = low + (high - low) / 2;

		if (stats->keys[middle] < key)
			low = middle + 1;
		else
			high = middle;
	}
	*element = low;
	return low < stats->nelements && stats->keys[low] == key;
}

SetidxSought
setidx_setstats_look_up(const SetidxSetStats *stats, const SetidxKey *keys,
						uint32 nkeys, uint32 *found)
{
	SetidxSought sought = {.nkeys = nkeys, .found = found, .nunlisted = nkeys};

	for (uint32 i = 0; i < nkeys; i++)
	{
		uint32 element;

		if (!find_element(stats, keys[i], &element))
			continue;
		found[sought.nfound++] = element;
		sought.nunlisted -= element < stats->nlisted;
	}
	return sought;
}

static void
add_frequency(SetidxKeyFrequencies *result, double frequency, uint32 nkeys)
{
	result->sum += nkeys * frequency;
	result->smallest = Min(result->smallest, frequency);
	result->largest = Max(result->largest, frequency);
}

SetidxKeyFrequencies
setidx_sought_frequencies(const SetidxSetStats *stats,
						  const SetidxSought *sought)
{
	SetidxKeyFrequencies result = {.smallest = 1};

	if (sought->counted != NULL)
	{
		for (uint32 i = 0; i < sought->nkeys; i++)
			add_frequency(&result, sought->counted[i], 1);
		return result;
	}
	for (uint32 i = 0; i < sought->nfound; i++)
		if (sought->found[i] < stats->nlisted)
			add_frequency(&result, stats->frequencies[sought->found[i]], 1);
	if (sought->nunlisted > 0)
		add_frequency(&result, setidx_unlisted_frequency(stats, sought),
					  sought->nunlisted);
	return result;
}
