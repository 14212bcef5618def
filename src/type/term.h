/*-------------------------------------------------------------------------
 *
 * term.h
 *	  Values that an index keeps as their bytes.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_TYPE_TERM_H
#define SETIDX_TYPE_TERM_H

#include "core/field.h"
#include "type/element.h"

/*
 * The tags of terms.  Indexes store them, so none may change.
 *
 * A value longer than SETIDX_TERM_MAX_BYTES is replaced by its SHA-256 digest,
 * and gets SETIDX_TERM_DIGEST added to its tag.  No two values with the same
 * digest are known, so such a term counts as exact too.
 */
typedef enum SetidxTermTag
{
	/* A scalar's bytes, an array's element, or a string in a jsonb array. */
	SETIDX_TERM_VALUE = 0,

	/* An array's NULL elements.  The term has no bytes. */
	SETIDX_TERM_NULL = 1,

	/* These belong to jsonb, and adapters/jsonb.c explains them. */
	SETIDX_TERM_JSON_ELEMENT = 2,
	SETIDX_TERM_JSON_LONE_STRING = 3,
	SETIDX_TERM_JSON_LONE_OTHER = 4,
	SETIDX_TERM_JSON_KEY = 5,
	SETIDX_TERM_JSON_PAIR = 6,
	SETIDX_TERM_JSON_PATH = 7,
	SETIDX_TERM_JSON_SHAPE = 8,

	SETIDX_TERM_DIGEST = 0x80
} SetidxTermTag;

/* The term for a value that is too long to keep, in the current context. */
extern SetidxTerm setidx_term_digest(SetidxTermTag tag, const char *bytes,
									 size_t length);

/* Make a term.  It points to "bytes" unless it is a digest. */
static inline SetidxTerm
setidx_term_make(SetidxTermTag tag, const char *bytes, size_t length)
{
	if (unlikely(length > SETIDX_TERM_MAX_BYTES))
		return setidx_term_digest(tag, bytes, length);
	return (SetidxTerm){(const uint8 *) bytes, (uint32) length, (uint8) tag};
}

/*
 * Whether two values of the type are equal just when their bytes are.  Every
 * such type is passed by reference, which setidx_term_of_value() relies on.
 */
extern bool setidx_type_has_terms(Oid type, Oid collation);

/*
 * The term of a non-NULL value of such a type.  It points into the value, or
 * into a detoasted copy in the current context.
 */
static inline SetidxTerm
setidx_term_of_value(const SetidxElementType *element, Datum value)
{
	struct varlena *datum = (struct varlena *) DatumGetPointer(value);

	if (element->type->typlen > 0)
		return setidx_term_make(SETIDX_TERM_VALUE, DatumGetPointer(value),
								element->type->typlen);
	if (VARATT_IS_COMPRESSED(datum) || VARATT_IS_EXTERNAL(datum))
		datum = pg_detoast_datum_packed(datum);
	return setidx_term_make(SETIDX_TERM_VALUE, VARDATA_ANY(datum),
							VARSIZE_ANY_EXHDR(datum));
}

/* Room for that many terms, in the current context. */
static inline SetidxTerm *
setidx_terms_alloc(size_t count)
{
	return palloc_extended(count * sizeof(SetidxTerm), MCXT_ALLOC_HUGE);
}

/* Sort terms and drop the repeats, in place, and return them as a field. */
static inline SetidxField
setidx_terms_to_field(SetidxTerm *terms, size_t count)
{
	return (SetidxField){.kind = SETIDX_FIELD_TERMS,
						 .count =
							 setidx_terms_sort_unique(terms, (uint32) count),
						 .terms = terms};
}

#endif /* SETIDX_TYPE_TERM_H */
