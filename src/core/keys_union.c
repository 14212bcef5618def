/*-------------------------------------------------------------------------
 *
 * keys_union.c
 *	  Kernels that interleave two sets.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"

/* Merge the sets.  A key that is in both is written once, or not at all. */
SETIDX_INLINE size_t
interleave(const SetidxKey *a, size_t na, const SetidxKey *b, size_t nb,
		   SetidxKey *out, bool keep_common)
{
	size_t i = 0;
	size_t j = 0;
	size_t count = 0;

	while (i < na && j < nb)
	{
		SetidxKey from_a = a[i];
		SetidxKey from_b = b[j];

		out[count] = SETIDX_MIN(from_a, from_b);
		count += keep_common || from_a != from_b;
		i += from_a <= from_b;
		j += from_b <= from_a;
	}
	while (i < na)
		out[count++] = a[i++];
	while (j < nb)
		out[count++] = b[j++];
	return count;
}

size_t
setidx_keys_union(const SetidxKey *a, size_t na, const SetidxKey *b, size_t nb,
				  SetidxKey *out)
{
	return interleave(a, na, b, nb, out, true);
}

size_t
setidx_keys_symmetric_difference(const SetidxKey *a, size_t na,
								 const SetidxKey *b, size_t nb, SetidxKey *out)
{
	return interleave(a, na, b, nb, out, false);
}
