/*-------------------------------------------------------------------------
 *
 * check.c
 *	  Verifying the parts of a rowset, and that they agree with each other.
 *
 * Like a layout's check, this asks only for what searches rely on.  For
 * example, a bucket's extremes must enclose its values, but the writer may cut
 * buckets wherever it likes.
 *
 *-------------------------------------------------------------------------
 */
#include "core/keys.h"
#include "layout/packed/list_kernels.h"
#include "rowset/rowset.h"

#define BATCH_ROWS 256

/* Reads a list of the rowset's rows a batch at a time. */
typedef struct ListReader
{
	SetidxListCursor cursor;
	SetidxChunk chunk;
	uint32_t from;
	uint32_t count;
	uint32_t rows[BATCH_ROWS + SETIDX_ROWS_SLACK];
} ListReader;

/* Check the list of the reader's cursor by itself, and go to its start. */
static void
start_list(ListReader *list)
{
	setidx_list_check(list->cursor);
	list->cursor.chunk = &list->chunk;
	list->chunk.owner = NULL;
	list->from = 0;
}

static void
open_flag(ListReader *list, const SetidxRowset *rowset, uint32_t field,
		  SetidxFlag flag)
{
	list->cursor = setidx_rowset_flag(rowset, field, flag, &list->chunk);
	start_list(list);
}

static bool
read_batch(ListReader *list)
{
	SetidxHost *host = list->cursor.reader->host;

	host->poll(host);
	list->count =
		setidx_list_read(&list->cursor, &list->from, BATCH_ROWS, list->rows);
	return list->count > 0;
}

static bool
all_zero(const uint32_t *numbers, uint32_t count)
{
	for (uint32_t i = 0; i < count; i++)
		if (numbers[i] != 0)
			return false;
	return true;
}

/* Check the lists of a field's flags.  A NULL row may have no other flag. */
static void
check_flags(const SetidxRowset *rowset, uint32_t field)
{
	if (field == 0 && rowset->fields[0].flagged[SETIDX_FLAG_NULL] != 0)
		setidx_corrupt(rowset->reader,
					   "the first field has a list of NULL rows");
	for (int flag = SETIDX_FLAG_NULL + 1; flag < SETIDX_NFLAGS; flag++)
	{
		ListReader nulls;
		ListReader flagged;

		open_flag(&nulls, rowset, field, SETIDX_FLAG_NULL);
		open_flag(&flagged, rowset, field, (SetidxFlag) flag);
		while (read_batch(&flagged))
		{
			uint32_t hits[BATCH_ROWS] = {0};

			setidx_list_probe(&nulls.cursor, flagged.rows, flagged.count,
							  hits);
			if (!all_zero(hits, flagged.count))
				setidx_corrupt(rowset->reader, "a NULL field is not empty");
		}
	}
}

/* Searches rule out NULL rows only where an empty set would pass. */
static void
check_null_sets(const SetidxRowset *rowset, uint32_t field)
{
	SetidxPostings postings = setidx_rowset_postings(rowset, field);
	ListReader nulls;

	open_flag(&nulls, rowset, field, SETIDX_FLAG_NULL);
	while (read_batch(&nulls))
	{
		setidx_int_column_gather(&postings.sizes, nulls.rows, nulls.count,
								 nulls.rows);
		if (!all_zero(nulls.rows, nulls.count))
			setidx_corrupt(rowset->reader, "a NULL field is not empty");
	}
}

/* The terms must ascend, and each key of the layout must stand for one. */
static void
check_vocabulary(const SetidxRowset *rowset, uint32_t field)
{
	SetidxReader *reader = rowset->reader;
	SetidxVocabulary vocabulary =
		setidx_vocabulary_open(reader, &rowset->fields[field].vocabulary);
	uint8_t previous_bytes[SETIDX_TERM_MAX_BYTES];
	SetidxTerm previous = {0};
	SetidxPostings postings;
	SetidxIntColumn keys;

	/*
	 * A dump starts by reading where the last term ends, even if there is
	 * none.
	 */
	setidx_int_column_get(&vocabulary.offsets, vocabulary.nterms);
	for (uint32_t position = 0; position < vocabulary.nterms; position++)
	{
		SetidxTerm term = setidx_vocabulary_term(&vocabulary, position);

		if (position > 0 && setidx_term_compare(&previous, &term) >= 0)
			setidx_corrupt(reader, "a vocabulary is out of order");
		previous = term;
		previous.bytes = memcpy(previous_bytes, term.bytes, term.length);
		reader->host->poll(reader->host);
	}

	if (setidx_rowset_layout_rows(rowset, field) == 0)
		return;
	postings = setidx_rowset_postings(rowset, field);
	keys = setidx_int_column_open(reader, postings.dictionary.keys,
								  postings.nelements);

	/* The layout's check has seen that its keys ascend. */
	if (keys.count > 0 &&
		(setidx_key_from_unsigned(setidx_int_column_get(&keys, 0)) < 0 ||
		 setidx_key_from_unsigned(setidx_int_column_get(
			 &keys, keys.count - 1)) >= vocabulary.nterms))
		setidx_corrupt(reader,
					   "a row has a term that is not in the vocabulary");
}

static void
check_sets(const SetidxRowset *rowset, uint32_t field, size_t memory)
{
	uint32_t nrows = setidx_rowset_layout_rows(rowset, field);

	if (nrows > 0)
		setidx_rowset_use_layout(rowset, field)
			->check(rowset->reader, memory, nrows);
	if (field > 0)
		check_null_sets(rowset, field);
	if (rowset->fields[field].kind == SETIDX_FIELD_TERMS)
		check_vocabulary(rowset, field);
}

/*
 * The buckets' lists and the column of values each say which bucket a row is
 * in.  Comparing them row by row would jump about in one or the other.  So
 * both are read in their own order, and the sums of these hashes are compared.
 */
static inline uint64_t
hash_membership(uint32_t bucket, uint32_t row)
{
	return setidx_hash_key((SetidxKey) setidx_pair(bucket, row));
}

/* Check a bucket's list, and return the sum of its rows' hashes. */
static uint64_t
check_bucket_list(const SetidxRowset *rowset, const SetidxBucket *bucket,
				  uint32_t number)
{
	ListReader list;
	uint64_t sum = 0;

	list.cursor =
		setidx_list_open(rowset->reader, bucket->list, bucket->span.end);
	start_list(&list);
	if (list.cursor.length != bucket->nrows)
		setidx_corrupt(rowset->reader, "a scalar field miscounts its rows");
	while (read_batch(&list))
	{
		if (list.rows[0] < bucket->span.first)
			setidx_corrupt(rowset->reader,
						   "a scalar field has an invalid bucket");
		for (uint32_t i = 0; i < list.count; i++)
			sum += hash_membership(number, list.rows[i]);
	}
	return sum;
}

/*
 * Find the bucket of each value that is not NULL, and return the sum of the
 * hashes.  "least" and "most" hold the extremes of each bucket.
 */
static uint64_t
check_values(const SetidxRowset *rowset, uint32_t field,
			 SetidxScalars *scalars, const SetidxKey *least,
			 const SetidxKey *most)
{
	ListReader nulls;
	uint64_t sum = 0;

	open_flag(&nulls, rowset, field, SETIDX_FLAG_NULL);
	for (uint32_t first = 0; first < rowset->nrows; first += BATCH_ROWS)
	{
		uint32_t count = SETIDX_MIN(rowset->nrows - first, BATCH_ROWS);
		uint32_t rows[BATCH_ROWS + SETIDX_ROWS_SLACK];
		uint32_t is_null[BATCH_ROWS] = {0};
		SetidxKey values[BATCH_ROWS];

		rowset->reader->host->poll(rowset->reader->host);
		setidx_list_range(first, count, rows);
		setidx_list_probe(&nulls.cursor, rows, count, is_null);
		setidx_scalars_gather(scalars, rows, count, values);
		for (uint32_t i = 0; i < count; i++)
		{
			size_t bucket;

			if (is_null[i] != 0)
				continue;
			bucket =
				setidx_keys_lower_bound(most, scalars->nbuckets, values[i]);
			if (bucket == scalars->nbuckets || values[i] < least[bucket])
				setidx_corrupt(rowset->reader, "a scalar is in no bucket");
			sum += hash_membership((uint32_t) bucket, rows[i]);
		}
	}
	return sum;
}

static void
check_scalars(const SetidxRowset *rowset, uint32_t field)
{
	SetidxReader *reader = rowset->reader;
	SetidxScalars scalars = setidx_scalars_open(
		reader, &rowset->fields[field].scalars, rowset->nrows);
	SetidxKey *least = setidx_alloc(
		reader->host, (2 * (size_t) scalars.nbuckets + 1) * sizeof(SetidxKey));
	SetidxKey *most = least + scalars.nbuckets;
	uint64_t nrows = 0;
	uint64_t sum = 0;

	for (uint32_t number = 0; number < scalars.nbuckets; number++)
	{
		SetidxBucket bucket = setidx_scalars_bucket(&scalars, number);

		if (number > 0 && bucket.least <= most[number - 1])
			setidx_corrupt(reader,
						   "a scalar field's buckets are out of order");
		if (bucket.rows_before != nrows)
			setidx_corrupt(reader, "a scalar field miscounts its rows");
		least[number] = bucket.least;
		most[number] = bucket.most;
		nrows += bucket.nrows;
		sum += check_bucket_list(rowset, &bucket, number);
	}
	if (sum != check_values(rowset, field, &scalars, least, most))
		setidx_corrupt(reader,
					   "a scalar field's buckets do not match its values");
	setidx_free(reader->host, least);
}

void
setidx_rowset_check(const SetidxRowset *rowset, size_t memory)
{
	for (uint32_t field = 0; field < rowset->nfields; field++)
	{
		check_flags(rowset, field);
		if (rowset->fields[field].kind == SETIDX_FIELD_SCALAR)
			check_scalars(rowset, field);
		else
			check_sets(rowset, field, memory);
	}
}
