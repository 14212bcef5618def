/*-------------------------------------------------------------------------
 *
 * order.c
 *	  Equality, order and hashing of intsets.
 *
 * Sets sort as the arrays of their ascending elements do.  Equality and
 * hashes go by the bytes, since a set has only one stored form.  All of it is
 * leakproof, for the reasons given in ops.c.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/fmgrprotos.h"

#include "type/intset.h"

#define WIDTH_BITS 7

PG_FUNCTION_INFO_V1(setidx_intset_eq);
Datum
setidx_intset_eq(PG_FUNCTION_ARGS)
{
	return byteaeq(fcinfo);
}

PG_FUNCTION_INFO_V1(setidx_intset_ne);
Datum
setidx_intset_ne(PG_FUNCTION_ARGS)
{
	return byteane(fcinfo);
}

PG_FUNCTION_INFO_V1(setidx_intset_hash);
Datum
setidx_intset_hash(PG_FUNCTION_ARGS)
{
	return hashvarlena(fcinfo);
}

PG_FUNCTION_INFO_V1(setidx_intset_hash_extended);
Datum
setidx_intset_hash_extended(PG_FUNCTION_ARGS)
{
	return hashvarlenaextended(fcinfo);
}

static int
compare(Datum left, Datum right, SortSupport sort)
{
	SetidxIntset a;
	SetidxIntset b;
	int order;

	setidx_intset_open(&a, left);
	setidx_intset_open(&b, right);
	order = setidx_packed_compare(&a.packed, &b.packed);
	setidx_intset_close(&a);
	setidx_intset_close(&b);
	return order;
}

static int
compare_arguments(FunctionCallInfo fcinfo)
{
	return compare(PG_GETARG_DATUM(0), PG_GETARG_DATUM(1), NULL);
}

PG_FUNCTION_INFO_V1(setidx_intset_cmp);
Datum
setidx_intset_cmp(PG_FUNCTION_ARGS)
{
	PG_RETURN_INT32(compare_arguments(fcinfo));
}

PG_FUNCTION_INFO_V1(setidx_intset_lt);
Datum
setidx_intset_lt(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) < 0);
}

PG_FUNCTION_INFO_V1(setidx_intset_le);
Datum
setidx_intset_le(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) <= 0);
}

PG_FUNCTION_INFO_V1(setidx_intset_gt);
Datum
setidx_intset_gt(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) > 0);
}

PG_FUNCTION_INFO_V1(setidx_intset_ge);
Datum
setidx_intset_ge(PG_FUNCTION_ARGS)
{
	PG_RETURN_BOOL(compare_arguments(fcinfo) >= 0);
}

/* The first 64 bits of a longer string of bits. */
typedef struct BitPrefix
{
	uint64 bits;
	int used;
} BitPrefix;

/* Append the low "count" bits of "value". */
static void
append_bits(BitPrefix *prefix, uint64 value, int count)
{
	if (prefix->used < 64 && count > 0)
		prefix->bits |= value << (64 - count) >> prefix->used;
	prefix->used += count;
}

/* Append a positive number: its width, then its bits after the leading one. */
static void
append_number(BitPrefix *prefix, uint64 number, bool descending)
{
	int width = setidx_bit_width(number);
	uint64 flip = descending ? PG_UINT64_MAX : 0;

	append_bits(prefix, (uint64) width ^ flip, WIDTH_BITS);
	append_bits(prefix, number ^ flip, width - 1);
}

/*
 * Pack a set's first few elements into a word that sorts as the set does.  The
 * first element alone would tell few sets apart, because small elements are
 * often the frequent ones.
 */
static Datum
abbreviate(Datum original, SortSupport sort)
{
	SetidxIntset set;
	BitPrefix prefix = {0, 0};

	setidx_intset_open(&set, original);
	if (set.packed.nkeys > 0)
	{
		SetidxKey keys[SETIDX_BLOCK_KEYS];
		size_t nkeys = setidx_packed_decode_block(&set.packed, 0, keys);
		bool negative = keys[0] < 0;

		append_bits(&prefix, !negative, 1);
		append_number(&prefix,
					  negative ? -(uint64) keys[0] : (uint64) keys[0] + 1,
					  negative);
		for (size_t i = 1; i < nkeys && prefix.used < 64; i++)
			append_number(&prefix, (uint64) keys[i] - (uint64) keys[i - 1],
						  false);
	}
	setidx_intset_close(&set);
	return SETIDX_ABBREVIATION(prefix.bits);
}

/*
 * Making an abbreviation costs less than one full comparison, so it is never
 * worth giving up.
 */
static bool
never_abort(int ntuples, SortSupport sort)
{
	return false;
}

void
setidx_sort_prepare(SortSupport sort,
					int (*comparator)(Datum, Datum, SortSupport),
					Datum (*converter)(Datum, SortSupport))
{
	sort->comparator = comparator;
	if (sort->abbreviate)
	{
		sort->comparator = ssup_datum_unsigned_cmp;
		sort->abbrev_converter = converter;
		sort->abbrev_abort = never_abort;
		sort->abbrev_full_comparator = comparator;
	}
}

PG_FUNCTION_INFO_V1(setidx_intset_sortsupport);
Datum
setidx_intset_sortsupport(PG_FUNCTION_ARGS)
{
	setidx_sort_prepare((SortSupport) PG_GETARG_POINTER(0), compare,
						abbreviate);
	PG_RETURN_VOID();
}
