/*-------------------------------------------------------------------------
 *
 * key.h
 *	  The keys of the signature tree, the GiST operator class of intset.
 *
 * Each element sets one bit of a signature of "siglen" bytes.  A key is either
 * a small set itself, or a summary of all the sets below it.  A summary has
 * the range of their sizes, the bits that any of them sets, and some "common"
 * bits that all of them set.  A search with @> skips a subtree that lacks one
 * of its bits, and a search with <@ skips one with a common bit that the query
 * lacks.
 *
 * Indexes store these keys, so the format must never change.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_GIST_KEY_H
#define SETIDX_GIST_KEY_H

#include "access/gist.h"

#include "core/signature.h"
#include "type/intset.h"

#define SETIDX_GIST_DEFAULT_SIGLEN 256

/* Three of the longest keys must fit a page. */
#define SETIDX_GIST_MAX_SIGLEN ((int) Min(BLCKSZ / 4 - 24, 8192))

/* A set of up to this many stored bytes is its own key, whatever siglen is. */
#define SETIDX_GIST_MIN_EXACT_BYTES 128

#define SETIDX_GIST_MAX_COMMON 16

typedef struct SetidxGistOptions
{
	int32 vl_len_;
	int siglen;
} SetidxGistOptions;

#define SETIDX_GIST_SIGLEN()                                                  \
	(PG_HAS_OPCLASS_OPTIONS()                                                 \
		 ? ((SetidxGistOptions *) PG_GET_OPCLASS_OPTIONS())->siglen           \
		 : SETIDX_GIST_DEFAULT_SIGLEN)

/* A position in a signature. */
typedef uint16 SetidxGistBit;

typedef struct SetidxGistSummary
{
	int32 vl_len_;
	uint8 marker; /* SETIDX_GIST_SUMMARY */
	uint8 ncommon;
	uint16 siglen;
	uint32 min_size;
	uint32 max_size;
	SetidxGistBit common[SETIDX_GIST_MAX_COMMON]; /* ascending, then zeros */
	uint8 signature[FLEXIBLE_ARRAY_MEMBER];
} SetidxGistSummary;

/*
 * A key's first byte tells its kind.  In an exact key, a signature of seven
 * bytes follows, which is called its sketch, and then the set's stored form.
 * The sketch rules out most sets before they are unpacked.
 */
#define SETIDX_GIST_EXACT 0
#define SETIDX_GIST_SUMMARY 1

#define SETIDX_GIST_EXACT_HEADER (VARHDRSZ + sizeof(uint64))

/*
 * The key type's storage is plain, but SET STORAGE on the table's column
 * overrides that.  The accessors below take only keys that came through here.
 */
static inline Datum
setidx_gist_detoast(Datum key)
{
	return unlikely(VARATT_IS_EXTENDED(DatumGetPointer(key)))
			   ? PointerGetDatum(PG_DETOAST_DATUM(key))
			   : key;
}

static inline const SetidxGistSummary *
setidx_gist_as_summary(Datum key)
{
	const SetidxGistSummary *summary =
		(const SetidxGistSummary *) DatumGetPointer(key);

	return summary->marker == SETIDX_GIST_SUMMARY ? summary : NULL;
}

static inline void
setidx_gist_open_exact(Datum key, SetidxPacked *set)
{
	const uint8 *bytes = (const uint8 *) DatumGetPointer(key);

	if (VARSIZE(bytes) < SETIDX_GIST_EXACT_HEADER ||
		!setidx_packed_open(set, bytes + SETIDX_GIST_EXACT_HEADER,
							VARSIZE(bytes) - SETIDX_GIST_EXACT_HEADER))
		setidx_intset_report_damage();
}

/* Make an exact key's first eight bytes: its marker, then its sketch. */
extern uint64 setidx_gist_make_sketch(const SetidxKey *keys, size_t nkeys);

static inline uint64
setidx_gist_sketch(Datum key)
{
	return setidx_load64((const uint8 *) VARDATA(DatumGetPointer(key)));
}

static inline SetidxGistBit
setidx_gist_bit(SetidxKey element, int siglen)
{
	return (SetidxGistBit) setidx_hash_below(setidx_hash_key(element),
											 siglen * BITS_PER_BYTE);
}

static inline bool
setidx_gist_has_bit(const uint8 *signature, SetidxGistBit bit)
{
	return (signature[bit / BITS_PER_BYTE] >> (bit % BITS_PER_BYTE)) & 1;
}

static inline void
setidx_gist_set_bit(uint8 *signature, SetidxGistBit bit)
{
	signature[bit / BITS_PER_BYTE] |= 1 << (bit % BITS_PER_BYTE);
}

/* Return the key itself if it is a summary, or else a new summary of it. */
extern const SetidxGistSummary *setidx_gist_summarize(Datum stored,
													  int siglen);

/*
 * Widen *cover so that it summarizes the sets of "other" too.  If *cover is
 * NULL, it becomes a copy of "other".
 */
extern void setidx_gist_cover(SetidxGistSummary **cover,
							  const SetidxGistSummary *other);

/*
 * Write the positions of the first "limit" bits that are set in the signature,
 * in ascending order.  Returns how many were written.
 */
extern int setidx_gist_list_bits(const SetidxGistSummary *summary,
								 SetidxGistBit *bits, int limit);

#endif /* SETIDX_GIST_KEY_H */
