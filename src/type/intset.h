/*-------------------------------------------------------------------------
 *
 * intset.h
 *	  The intset datum: a varlena that holds the format of core/codec.h.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INTSET_H
#define SETIDX_INTSET_H

#include "fmgr.h"
#include "utils/sortsupport.h"

#include "compat.h"
#include "core/codec.h"
#include "type/keyset.h"

/* A datum opened for reading. */
typedef struct SetidxIntset
{
	SetidxPacked packed;
	struct varlena *copy; /* made by detoasting, or NULL */
} SetidxIntset;

extern SETIDX_NORETURN void setidx_intset_report_damage(void);
extern SETIDX_NORETURN void setidx_intset_report_null(int position);

static inline void
setidx_intset_open(SetidxIntset *set, Datum datum)
{
	struct varlena *value = (struct varlena *) DatumGetPointer(datum);

	set->copy = NULL;
	if (VARATT_IS_COMPRESSED(value) || VARATT_IS_EXTERNAL(value))
		value = set->copy = pg_detoast_datum_packed(value);
	if (!setidx_packed_open(&set->packed, (const uint8 *) VARDATA_ANY(value),
							VARSIZE_ANY_EXHDR(value)))
		setidx_intset_report_damage();
}

static inline void
setidx_intset_close(SetidxIntset *set)
{
	if (set->copy != NULL)
		pfree(set->copy);
}

/* Make a datum of strictly ascending keys.  Too many keys raise an error. */
extern Datum setidx_intset_make(const SetidxKey *keys, size_t nkeys);

/* Replace the contents of "set" with the keys of a datum, toasted or not. */
extern void setidx_intset_keys(Datum datum, SetidxKeySet *set);

/* Print the elements with commas between them, inside the given brackets. */
extern char *setidx_intset_format(Datum datum, char opener, char closer);

/*
 * Set up a sort by "comparator".  If the sort may abbreviate, it first
 * compares the unsigned numbers that "converter" makes.
 */
extern void setidx_sort_prepare(SortSupport sort,
								int (*comparator)(Datum, Datum, SortSupport),
								Datum (*converter)(Datum, SortSupport));

/* An abbreviated key: as many leading bits of a uint64 as a Datum holds. */
#define SETIDX_ABBREVIATION(bits)                                             \
	((Datum) ((bits) >> (64 - BITS_PER_BYTE * sizeof(Datum))))

/*
 * A bag is a SetidxKeySet that collects keys in any order, repeats included.
 * The repeats are dropped whenever it is full.  So its memory follows the size
 * of the set, and a set that is too large is refused early.  If "escontext"
 * catches that error, these functions return NULL or 0.
 */

/*
 * Return room for "extra" more keys.  The caller fills it, and adds their
 * number to bag->nkeys.
 */
extern SetidxKey *setidx_bag_extend(SetidxKeySet *bag, size_t extra,
									Node *escontext);

static inline void
setidx_bag_add(SetidxKeySet *bag, SetidxKey key)
{
	*setidx_bag_extend(bag, 1, NULL) = key;
	bag->nkeys++;
}

/* Make an intset of the bag's keys.  More can be added afterwards. */
extern Datum setidx_bag_to_intset(SetidxKeySet *bag, Node *escontext);

#endif /* SETIDX_INTSET_H */
