/*-------------------------------------------------------------------------
 *
 * field.h
 *	  What an index holds of one column of one row.
 *
 * A row is up to eight fields, one for each column.  Field 0 is the first
 * column that is a set, and the others follow in the order of their columns.
 * The adapters turn values into fields, and nothing below them knows any SQL
 * type.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CORE_FIELD_H
#define SETIDX_CORE_FIELD_H

#include "core/base.h"

#define SETIDX_MAX_FIELDS 8

/*
 * A term is an element that is kept as its bytes, and so is never taken for
 * another.  The tag tells sorts of terms apart, such as a jsonb string from a
 * number.  Its meaning belongs to the adapter.
 */
typedef struct SetidxTerm
{
	const uint8_t *bytes;
	uint32_t length;
	uint8_t tag;
} SetidxTerm;

/* An adapter replaces a longer value by a cryptographic digest of it. */
#define SETIDX_TERM_MAX_BYTES 512

/* These numbers are stored. */
typedef enum SetidxFieldKind
{
	SETIDX_FIELD_KEYS,	/* a set of keys */
	SETIDX_FIELD_TERMS, /* a set of terms */
	SETIDX_FIELD_SCALAR /* one key, ordered as the column's values are */
} SetidxFieldKind;

/* What a field's elements do not tell.  These numbers are stored. */
typedef enum SetidxFlag
{
	/*
	 * The column is NULL.  The field then has no elements and no other flag.
	 */
	SETIDX_FLAG_NULL,

	/* The column is an array with a NULL element. */
	SETIDX_FLAG_HAS_NULL,

	/*
	 * unnest() would not yield exactly the field's elements, once each.  The
	 * array has a repeat, a NULL, or an element that is kept as a digest.
	 */
	SETIDX_FLAG_IRREGULAR
} SetidxFlag;

#define SETIDX_NFLAGS (SETIDX_FLAG_IRREGULAR + 1)
#define SETIDX_FLAG_BIT(flag) (1U << (flag))

typedef struct SetidxField
{
	uint8_t kind;	/* a SetidxFieldKind; the same in every row, NULL or not */
	uint8_t flags;	/* SETIDX_FLAG_BIT()s */
	uint32_t count; /* of keys or terms; 0 for a scalar */
	union
	{
		const SetidxKey *keys;	 /* strictly ascending */
		const SetidxTerm *terms; /* strictly ascending */
		SetidxKey scalar;
	};
} SetidxField;

static inline bool
setidx_field_has(const SetidxField *field, SetidxFlag flag)
{
	return (field->flags & SETIDX_FLAG_BIT(flag)) != 0;
}

static inline bool
setidx_field_is_null(const SetidxField *field)
{
	return setidx_field_has(field, SETIDX_FLAG_NULL);
}

/* Terms are ordered by tag, then by their bytes, with a prefix first. */
static inline int
setidx_term_compare(const SetidxTerm *a, const SetidxTerm *b)
{
	uint32_t shorter = SETIDX_MIN(a->length, b->length);
	int order = a->tag - b->tag;

	if (order == 0 && shorter > 0)
		order = memcmp(a->bytes, b->bytes, shorter);
	return order != 0 ? order
					  : (a->length > b->length) - (a->length < b->length);
}

/*
 * The log stores signatures that are made from this, so it must never change.
 */
extern uint64_t setidx_term_hash(const SetidxTerm *term);

/* Make a set of any terms, in place, and return its size. */
extern uint32_t setidx_terms_sort_unique(SetidxTerm *terms, uint32_t count);

/* The number of elements that are in both sets, which are of one kind. */
extern uint32_t setidx_fields_count_common(const SetidxField *a,
										   const SetidxField *b);

/* A word with one bit set for each element of a set. */
extern uint64_t setidx_field_signature(const SetidxField *set);

/*
 * How much a row adds to the size of a segment and to the work of a merge.
 * Each element counts as one, and a long term as several.
 */
extern uint64_t setidx_fields_weight(const SetidxField *fields,
									 uint32_t nfields);

/* A hash of all that the fields hold, for comparing two copies of a row. */
extern uint64_t setidx_fields_hash(const SetidxField *fields,
								   uint32_t nfields);

#endif /* SETIDX_CORE_FIELD_H */
