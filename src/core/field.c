/*-------------------------------------------------------------------------
 *
 * field.c
 *	  Comparing, hashing and weighing the fields of a row.
 *
 *-------------------------------------------------------------------------
 */
#include <stdlib.h>

#include "core/field.h"
#include "core/keys.h"

/* Up to this many terms are sorted by counting, which suits a row's tags. */
#define FEW_TERMS 64

/* Up to this many that may be out of place are then sorted by insertion. */
#define FEW_TIES 16

/* A term weighs one more for every so many of its bytes. */
#define BYTES_PER_WEIGHT 32

/* Compilers make one load of this. */
static inline uint32_t
load_big_endian32(const uint8_t *bytes)
{
	return (uint32_t) bytes[0] << 24 | (uint32_t) bytes[1] << 16 |
		   (uint32_t) bytes[2] << 8 | bytes[3];
}

/*
 * Fewer than eight bytes as a big-endian number.  Two loads that overlap spare
 * a loop, whose length the processor could not predict.
 */
static inline uint64_t
number_of_bytes(const uint8_t *bytes, uint32_t length)
{
	uint64_t number = 0;

	if (length >= 4)
		return (uint64_t) load_big_endian32(bytes) << 8 * (length - 4) |
			   load_big_endian32(bytes + length - 4);
	for (uint32_t i = 0; i < length; i++)
		number = number << 8 | bytes[i];
	return number;
}

uint64_t
setidx_term_hash(const SetidxTerm *term)
{
	uint64_t hash = (uint64_t) term->length << 8 | term->tag;
	uint64_t rest;
	uint32_t done = 0;

	for (; done + 8 <= term->length; done += 8)
		hash = setidx_hash_key((SetidxKey) hash) ^
			   setidx_load64(term->bytes + done);

	/*
	 * The rest is a big-endian number.  One load that overlaps spares a loop.
	 */
	if (done > 0)
		rest =
			__builtin_bswap64(setidx_load64(term->bytes + term->length - 8)) &
			setidx_low_bits(8 * (term->length - done));
	else
		rest = number_of_bytes(term->bytes, term->length);
	return setidx_hash_key(
		(SetidxKey) (setidx_hash_key((SetidxKey) hash) ^ rest));
}

static int
compare_terms(const void *a, const void *b)
{
	return setidx_term_compare(a, b);
}

/* The tag and the first seven bytes.  If two differ, they order their terms.
 */
static inline uint64_t
abbreviate(const SetidxTerm *term)
{
	uint32_t length = SETIDX_MIN(term->length, 7);

	return (uint64_t) term->tag << 56 | number_of_bytes(term->bytes, length)
											<< 8 * (7 - length);
}

/*
 * Sort by abbreviations, and return how many repeat an earlier one.  A term's
 * place is the count of smaller ones, which takes no branch.
 */
static uint32_t
sort_few_terms(SetidxTerm *terms, uint32_t count)
{
	SetidxTerm copy[FEW_TERMS];
	uint64_t keys[FEW_TERMS];
	uint8_t taken[FEW_TERMS] = {0};
	uint32_t nties = 0;

	for (uint32_t i = 0; i < count; i++)
	{
		copy[i] = terms[i];
		keys[i] = abbreviate(&terms[i]);
	}
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t smaller = 0;

		for (uint32_t j = 0; j < count; j++)
			smaller += keys[j] < keys[i];
		nties += taken[smaller] > 0;
		terms[smaller + taken[smaller]++] = copy[i];
	}
	return nties;
}

uint32_t
setidx_terms_sort_unique(SetidxTerm *terms, uint32_t count)
{
	uint32_t nties = count <= FEW_TERMS ? sort_few_terms(terms, count) : count;
	uint32_t kept = 0;

	if (nties == 0)
		return count;
	if (nties > FEW_TIES)
		qsort(terms, count, sizeof(SetidxTerm), compare_terms);

	/* This orders the terms that begin alike, and drops the repeats. */
	for (uint32_t i = 0; i < count; i++)
	{
		SetidxTerm term = terms[i];
		uint32_t place = kept;
		int order = 1;

		while (place > 0 &&
			   (order = setidx_term_compare(&term, &terms[place - 1])) < 0)
			place--;
		if (order == 0)
			continue;
		for (uint32_t j = kept++; j > place; j--)
			terms[j] = terms[j - 1];
		terms[place] = term;
	}
	return kept;
}

/* Look each of the few terms up among the many, by binary search. */
static uint32_t
count_common_terms(const SetidxField *few, const SetidxField *many)
{
	uint32_t common = 0;
	uint32_t low = 0;

	for (uint32_t i = 0; i < few->count; i++)
		for (uint32_t high = many->count; low < high;)
		{
			uint32_t middle = low + (high - low) / 2;
			int order =
				setidx_term_compare(&many->terms[middle], &few->terms[i]);

			if (order > 0)
				high = middle;
			else
				low = middle + 1;
			if (order == 0)
			{
				common++;
				break;
			}
		}
	return common;
}

uint32_t
setidx_fields_count_common(const SetidxField *a, const SetidxField *b)
{
	/* Only a damaged record of the log has the wrong kind of field. */
	if (a->kind != b->kind)
		return 0;
	if (a->kind == SETIDX_FIELD_KEYS)
		return (uint32_t) setidx_keys_count_common(a->keys, a->count, b->keys,
												   b->count);
	return a->count < b->count ? count_common_terms(a, b)
							   : count_common_terms(b, a);
}

static inline uint64_t
hash_element(const SetidxField *set, uint32_t i)
{
	return set->kind == SETIDX_FIELD_KEYS ? setidx_hash_key(set->keys[i])
										  : setidx_term_hash(&set->terms[i]);
}

uint64_t
setidx_field_signature(const SetidxField *set)
{
	uint64_t signature = 0;

	for (uint32_t i = 0; i < set->count; i++)
		signature |= UINT64_C(1) << (hash_element(set, i) >> 58);
	return signature;
}

uint64_t
setidx_fields_weight(const SetidxField *fields, uint32_t nfields)
{
	uint64_t weight = 0;

	for (const SetidxField *field = fields; field < fields + nfields; field++)
	{
		weight += field->count;
		if (field->kind == SETIDX_FIELD_TERMS)
			for (uint32_t i = 0; i < field->count; i++)
				weight += field->terms[i].length / BYTES_PER_WEIGHT;
	}
	return weight;
}

static inline uint64_t
combine(uint64_t hash, uint64_t next)
{
	return setidx_hash_key((SetidxKey) (hash * 3 ^ next));
}

uint64_t
setidx_fields_hash(const SetidxField *fields, uint32_t nfields)
{
	uint64_t hash = nfields;

	for (const SetidxField *field = fields; field < fields + nfields; field++)
	{
		hash = combine(hash, (uint64_t) field->count << 16 |
								 (uint64_t) field->kind << 8 | field->flags);
		if (field->kind == SETIDX_FIELD_SCALAR && !setidx_field_is_null(field))
			hash = combine(hash, (uint64_t) field->scalar);
		for (uint32_t i = 0; i < field->count; i++)
			hash = combine(hash, hash_element(field, i));
	}
	return hash;
}
