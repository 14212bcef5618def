/*-------------------------------------------------------------------------
 *
 * stored_fuzz.c
 *	  Operations on two stored sets, which may be damaged in any way.
 *
 * The answers are then worthless, but each operation must end, and must stay
 * within its input and its output.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"
#include "harness.h"

extern int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void
operate(SetidxHost *host, const SetidxPacked *a, const SetidxPacked *b)
{
	SetidxKey *narrow = setidx_alloc(host, a->nkeys * sizeof(SetidxKey));
	SetidxKey *wide =
		setidx_alloc(host, (a->nkeys + b->nkeys) * sizeof(SetidxKey));

	setidx_packed_decode(a, narrow);
	setidx_packed_contains(a, b->first);
	setidx_packed_subset(a, b);
	setidx_packed_overlap(a, b);
	setidx_packed_count_common(a, b);
	CHECK_EQ(setidx_packed_compare(a, b), -setidx_packed_compare(b, a));
	setidx_packed_combine(a, b, setidx_keys_subtract, narrow);
	setidx_packed_combine(a, b, setidx_keys_intersect, wide);
	setidx_packed_combine(a, b, setidx_keys_union, wide);
	setidx_packed_combine(a, b, setidx_keys_symmetric_difference, wide);
}

int
LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	SetidxHost *host = test_host_create();
	SetidxPacked a;
	SetidxPacked b;

	/*
	 * The first set is the prefix that opens; the second, the rest or the
	 * same.
	 */
	for (size_t cut = 1; cut <= size; cut++)
	{
		if (!setidx_packed_open(&a, data, cut))
			continue;
		CHECK(setidx_packed_open(
			&a, memcpy(setidx_alloc(host, cut), data, cut), cut));
		if (!setidx_packed_open(&b, data + cut, size - cut))
			b = a;
		FOR_EACH_SIMD ()
		{
			operate(host, &a, &b);
			operate(host, &b, &a);
		}
	}
	test_host_destroy(host);
	return 0;
}
