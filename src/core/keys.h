/*-------------------------------------------------------------------------
 *
 * keys.h
 *	  Kernels over sets of keys.
 *
 * Sets are strictly ascending and may be empty.  No kernel needs alignment,
 * reads past an end or allocates.  Where one set is far smaller, the time
 * follows the smaller one.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_KEYS_H
#define SETIDX_KEYS_H

#include "core/base.h"

/* The number of keys that are in both sets. */
extern size_t setidx_keys_count_common(const SetidxKey *a, size_t na,
									   const SetidxKey *b, size_t nb);

/* Whether every key of a is in b. */
extern bool setidx_keys_subset(const SetidxKey *a, size_t na,
							   const SetidxKey *b, size_t nb);

/* Whether some key is in both sets. */
extern bool setidx_keys_overlap(const SetidxKey *a, size_t na,
								const SetidxKey *b, size_t nb);

#endif /* SETIDX_KEYS_H */
