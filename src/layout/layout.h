/*-------------------------------------------------------------------------
 *
 * layout.h
 *	  A search structure that is built once, as a stream of bytes, and then
 *	  only read.
 *
 * A layout numbers its rows from 0, in an order of its choice, and answers in
 * those numbers.  Its bytes describe themselves: no reader needs the options
 * that they were built with.  Every answer is exact for the stored keys.
 *
 * Memory comes from a host whose owner releases all of it at once, so nothing
 * here has an "end" function.  Files and sorters are closed before the call
 * that finishes a build, a dump or a check returns.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_LAYOUT_H
#define SETIDX_LAYOUT_H

#include "core/query.h"
#include "layout/reader.h"

/* The store starts another segment before a layout has more rows or keys. */
#define SETIDX_LAYOUT_MAX_ROWS (UINT32_C(1) << 30)

/*
 * The revision that the builders write.  Readers take this one and all before
 * it.  Raise it when a released reader would misread the new bytes, and add
 * samples to layout_released_test.c.  A builder that only makes other choices
 * within the format, such as another kind of chunk, needs no new revision.
 */
#define SETIDX_LAYOUT_REVISION 1

typedef enum SetidxElementOrder
{
	SETIDX_ORDER_AUTO,
	SETIDX_ORDER_RARE_FIRST,
	SETIDX_ORDER_FREQUENT_FIRST,
	SETIDX_ORDER_VALUE
} SetidxElementOrder;

typedef enum SetidxOrganization
{
	SETIDX_ORGANIZATION_SEQUENTIAL,
	SETIDX_ORGANIZATION_EXTENDIBLE,
	SETIDX_ORGANIZATION_LINEAR
} SetidxOrganization;

#define SETIDX_MAX_PAIRS 1024
#define SETIDX_MAX_SIGNATURE_BITS 4096
#define SETIDX_MAX_ELEMENT_BITS 32

/* All zeros are the defaults.  Each layout looks at its own fields. */
typedef struct SetidxLayoutOptions
{
	SetidxElementOrder element_order;
	uint32_t npairs;
	const SetidxKey *pairs; /* two keys each, lower first; may repeat */

	SetidxOrganization organization;
	uint32_t signature_bits; /* 0 chooses a width from the data */
	uint32_t element_bits;	 /* 0 chooses a weight from the data */
} SetidxLayoutOptions;

/* Where a build puts its result.  The two calls may alternate freely. */
typedef struct SetidxSink SetidxSink;

struct SetidxSink
{
	/* Append bytes, and add their count to "size". */
	void (*write)(SetidxSink *sink, const void *data, size_t bytes);
	uint64_t size;

	/* Give the next row number to the row that was added with this id. */
	void (*place)(SetidxSink *sink, uint64_t id);
};

/*
 * Receives one row of a dump.  The keys are valid only during the call.  The
 * visitor may read other bytes through the same reader.
 */
typedef void (*SetidxRowVisitor)(void *state, uint32_t row,
								 const SetidxKey *keys, uint32_t nkeys);

/*
 * Receives one statistic.  "summed" says how to combine the values of several
 * segments: by adding them, or else by taking the greatest.
 */
typedef void (*SetidxStatVisitor)(void *state, const char *name,
								  uint64_t value, bool summed);

/* What a search for the nearest sets compares the rows with, and how. */
typedef struct SetidxNearestGoal
{
	const SetidxKey *keys; /* strictly ascending */
	uint32_t nkeys;

	/* The sought set has this many more elements, which no row has. */
	uint32_t nunmatched;

	SetidxMeasure measure;
} SetidxNearestGoal;

typedef struct SetidxBuilder SetidxBuilder;
typedef struct SetidxSearch SetidxSearch;
typedef struct SetidxNearest SetidxNearest;

/* search_next() is given room for this many rows. */
#define SETIDX_SEARCH_BATCH 1024

/*
 * The functions of one kind of layout.
 *
 * "memory" is always a budget in bytes, of 1MB or more.  It holds for any
 * number of rows and distinct keys, except that a few copies of the largest
 * set come on top of it.
 */
typedef struct SetidxLayout
{
	/* Whether setidx_postings_open() can open its bytes. */
	bool has_postings;

	/*
	 * Add one row or more, then finish.  Ids are below 2^56.  The options
	 * outlive the builder.
	 */
	SetidxBuilder *(*build_begin)(SetidxHost *host,
								  const SetidxLayoutOptions *options,
								  size_t memory, SetidxSink *sink);
	void (*build_add)(SetidxBuilder *builder, uint64_t id,
					  const SetidxKey *keys, uint32_t nkeys);
	void (*build_finish)(SetidxBuilder *builder);

	/* Visit every row, ascending, with the keys that it was added with. */
	void (*dump)(SetidxReader *reader, size_t memory, SetidxRowVisitor visit,
				 void *state);

	/*
	 * Report damage unless the layout has "nrows" rows, and every search would
	 * answer rightly for the sets that dump() gives.
	 */
	void (*check)(SetidxReader *reader, size_t memory, uint32_t nrows);

	void (*stats)(SetidxReader *reader, SetidxStatVisitor visit, void *state);

	/*
	 * Find the rows that a query accepts, ascending.  The query outlives the
	 * search; search_begin() may return NULL if no row can match.
	 *
	 * search_next() returns 0 after the last row.  It may skip rows below
	 * "from", and may return as soon as it has "wanted" rows: with 1, it must
	 * cost little more than finding the first.
	 */
	SetidxSearch *(*search_begin)(SetidxReader *reader,
								  const SetidxQuery *query);
	uint32_t (*search_next)(SetidxSearch *search, uint32_t from,
							uint32_t wanted, uint32_t *rows);

	/*
	 * These two are optional.  They return rows in descending order of
	 * setidx_measure_of_counts(), and by ascending number where that is equal.
	 * If "allowed" is not NULL, they return only the rows whose bit is set in
	 * it (bit r % 64 of word r / 64).  That array must outlive the search; the
	 * goal need not.  A scan has one search open for each segment, so this
	 * budget may be as small as 16kB.
	 */
	SetidxNearest *(*nearest_begin)(SetidxReader *reader,
									const SetidxNearestGoal *goal,
									const uint64_t *allowed, size_t memory);
	bool (*nearest_next)(SetidxNearest *nearest, uint32_t *row,
						 double *similarity);
} SetidxLayout;

extern const SetidxLayout setidx_trie_layout;
extern const SetidxLayout setidx_inverted_layout;
extern const SetidxLayout setidx_sigfile_layout;

#endif /* SETIDX_LAYOUT_H */
