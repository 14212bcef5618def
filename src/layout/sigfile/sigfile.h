/*-------------------------------------------------------------------------
 *
 * sigfile.h
 *	  What the files of the signature file share.
 *
 * Rows are numbered bucket by bucket.  A sequential file has one bucket.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_SIGFILE_H
#define SETIDX_SIGFILE_H

#include "core/signature.h"
#include "core/varint.h"
#include "layout/footer.h"
#include "layout/packed/column.h"

/* A bucket is full with this many rows. */
#define SETIDX_BUCKET_ROWS 128

/* No table is addressed by more bits of a signature. */
#define SETIDX_SIGFILE_MAX_DEPTH 16

/* The last of linear hashing's tables takes whatever is left. */
#define SETIDX_SIGFILE_MAX_LEVELS 4

typedef struct SetidxSigfileFooter
{
	uint64_t nrows;
	uint64_t organization;
	uint64_t bits;
	uint64_t weight;
	uint64_t signatures; /* the address of the first slab */
	uint64_t sets;		 /* the address of the first set */
	uint64_t set_ends;	 /* a column by row: where its set ends, from "sets" */
	uint64_t nbuckets;
	uint64_t bucket_ends; /* a column by bucket: where its rows end */

	/* Extendible hashing: a column of the bucket for each prefix. */
	uint64_t depth;
	uint64_t directory;

	/* Linear hashing: the buckets in each table, 0 for one not needed. */
	uint64_t level_buckets[SETIDX_SIGFILE_MAX_LEVELS];

	uint64_t revision;
} SetidxSigfileFooter;

typedef struct SetidxSigfile
{
	SetidxReader *reader;
	SetidxSigfileFooter footer;
	SetidxCoding coding;
	SetidxIntColumn set_ends;
	SetidxKey *keys; /* of the set that was read last */
	size_t keys_capacity;
} SetidxSigfile;

#define SETIDX_SLAB_MAX_ROWS 256

/* Signatures lie in slabs of this many rows, each sliced by word. */
static inline uint32_t
setidx_slab_rows(SetidxCoding coding)
{
	return SETIDX_MAX(
		SETIDX_SLAB_MAX_ROWS >>
			setidx_bit_width(setidx_signature_words(coding.bits) - 1),
		16);
}

static inline size_t
setidx_slab_bytes(SetidxCoding coding)
{
	return (size_t) setidx_slab_rows(coding) *
		   setidx_signature_words(coding.bits) * sizeof(uint64_t);
}

/*
 * A table of linear hashing is addressed by this many bits of a signature, and
 * by one more where a bucket has been split.
 */
static inline uint32_t
setidx_linear_depth(uint32_t nbuckets)
{
	return (uint32_t) setidx_bit_width(nbuckets / 2);
}

/* A signature's bucket in a table of linear hashing. */
static inline uint32_t
setidx_linear_bucket(const uint64_t *signature, uint32_t nbuckets)
{
	uint32_t unsplit_mask = (UINT32_C(1) << setidx_linear_depth(nbuckets)) - 1;
	uint32_t bucket = (uint32_t) signature[0] & (2 * unsplit_mask + 1);

	return bucket < nbuckets ? bucket : bucket & unsplit_mask;
}

/*
 * Return the first "depth" bits of a signature, with bit 0 as the most
 * significant.  Extendible hashing addresses its directory by them.
 */
static inline uint32_t
setidx_signature_prefix(const uint64_t *signature, uint32_t depth)
{
	uint32_t prefix = 0;

	for (uint32_t bit = 0; bit < depth; bit++)
		prefix = prefix << 1 | (uint32_t) (signature[0] >> bit & 1);
	return prefix;
}

/* sigfile.c */
extern SetidxSigfile setidx_sigfile_open(SetidxReader *reader);

/* Read a row's set into "keys", and return its size. */
extern uint32_t setidx_sigfile_read_set(SetidxSigfile *file, uint32_t row);

/* build.c */
extern SetidxBuilder *setidx_sigfile_build_begin(
	SetidxHost *host, const SetidxLayoutOptions *options, size_t memory,
	SetidxSink *sink);
extern void setidx_sigfile_build_add(SetidxBuilder *opaque, uint64_t id,
									 const SetidxKey *keys, uint32_t nkeys);
extern void setidx_sigfile_build_finish(SetidxBuilder *opaque);

/* check.c */
extern void setidx_sigfile_check(SetidxReader *reader, size_t memory,
								 uint32_t nrows);

/* search.c */
extern SetidxSearch *setidx_sigfile_search_begin(SetidxReader *reader,
												 const SetidxQuery *query);

#endif /* SETIDX_SIGFILE_H */
