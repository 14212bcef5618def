/*-------------------------------------------------------------------------
 *
 * pairs.c
 *	  setidx_suggest_pairs(): choosing pairs to materialise from a query log.
 *
 * As in Wang's algorithm 2, a pair is worth a list if queries often ask for
 * it, neither of its elements is selective, and the two together are.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_operator_d.h"
#include "catalog/pg_type_d.h"
#include "lib/stringinfo.h"
#include "miscadmin.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/memutils.h"
#include "utils/rel.h"

#include "core/keys.h"
#include "index/columns.h"
#include "server_host.h"
#include "store/admin.h"
#include "store/method.h"
#include "store/view.h"
#include "type/intset.h"

PG_FUNCTION_INFO_V1(setidx_suggest_pairs);

/*
 * A pair is asked for often if at least this many queries have it, and at
 * least this share of them.
 */
#define MIN_USES 2
#define MIN_QUERY_SHARE 0.001

/* An element in a smaller share of the rows is selective by itself. */
#define SELECTIVE_SHARE 0.01

/* A pair is selective if it has at most this share of either's rows. */
#define PAIR_SHARE 0.5

/* The pairs' lists may hold this many rows for each row of the index. */
#define MAX_ENTRIES_PER_ROW 2

/* Only the elements and pairs that are used most are counted in the index. */
#define MAX_ELEMENTS 1024
#define MAX_CANDIDATES (4 * SETIDX_MAX_PAIRS)

/* A set whose rows are counted: an element, a pair, or the empty set. */
typedef struct Candidate
{
	SetidxKey keys[2];
	uint32 nkeys;
	uint32 uses;
	uint64 rows;	   /* that hold its keys */
	uint64 rarer_rows; /* that hold the rarer element of a pair */
	double merit;
} Candidate;

typedef struct Candidates
{
	Candidate *items;
	size_t count;
} Candidates;

/* Called with each query of the log that is not NULL. */
typedef void (*QueryVisitor)(void *state, const SetidxKeySet *query);

static void
visit_queries(ArrayType *log, QueryVisitor visit, void *state)
{
	ArrayIterator iterator = array_create_iterator(log, 0, NULL);
	SetidxKeySet query;
	Datum value;
	bool isnull;

	setidx_keyset_init(&query, CurrentMemoryContext);
	while (array_iterate(iterator, &value, &isnull))
	{
		CHECK_FOR_INTERRUPTS();
		if (isnull)
			continue;
		setidx_intset_keys(value, &query);
		visit(state, &query);
	}
	array_free_iterator(iterator);
}

static int
compare_keys(const void *a, const void *b)
{
	const SetidxKey *left = ((const Candidate *) a)->keys;
	const SetidxKey *right = ((const Candidate *) b)->keys;
	int at = left[0] == right[0];

	return (left[at] > right[at]) - (left[at] < right[at]);
}

static int
compare_merits(const void *a, const void *b)
{
	double left = ((const Candidate *) a)->merit;
	double right = ((const Candidate *) b)->merit;

	return left != right ? (left < right) - (left > right)
						 : compare_keys(a, b);
}

/*
 * Sort the candidates by falling merit, and keep the best "most" of them.
 * Those with no merit are dropped.
 */
static void
keep_best(Candidates *candidates, size_t most)
{
	qsort(candidates->items, candidates->count, sizeof(Candidate),
		  compare_merits);
	candidates->count = Min(candidates->count, most);
	while (candidates->count > 0 &&
		   candidates->items[candidates->count - 1].merit <= 0)
		candidates->count--;
}

/*
 * Add a candidate to an array that has room for twice "most".  When the array
 * is full, only the best half is kept.
 */
static void
add_candidate(Candidates *candidates, size_t most, Candidate candidate)
{
	if (candidates->count == 2 * most)
		keep_best(candidates, most);
	candidates->items[candidates->count++] = candidate;
}

/* Feed a query's elements to a sort, unless it is too small to have a pair. */
static void
sort_query_keys(void *state, const SetidxKeySet *query)
{
	Tuplesortstate *sort = state;

	for (uint32 i = 0; i < query->nkeys && query->nkeys > 1; i++)
		tuplesort_putdatum(sort, Int64GetDatum(query->keys[i]), false);
}

/* The elements that the log uses most. */
static Candidates
find_elements(ArrayType *log, uint32 min_uses)
{
	Candidates elements = {palloc(sizeof(Candidate) * 2 * MAX_ELEMENTS), 0};
	Tuplesortstate *sort =
		tuplesort_begin_datum(INT8OID, Int8LessOperator, InvalidOid, false,
							  work_mem, NULL, TUPLESORT_NONE);
	Candidate element = {.nkeys = 1};

	visit_queries(log, sort_query_keys, sort);
	tuplesort_performsort(sort);
	for (bool more = true; more; element.uses++)
	{
		Datum key;
		bool isnull;

		CHECK_FOR_INTERRUPTS();
		more = tuplesort_getdatum(sort, true, false, &key, &isnull, NULL);
		if (more && DatumGetInt64(key) == element.keys[0])
			continue;
		element.merit = element.uses;
		if (element.uses >= min_uses)
			add_candidate(&elements, MAX_ELEMENTS, element);
		element.keys[0] = more ? DatumGetInt64(key) : 0;
		element.uses = 0;
	}
	tuplesort_end(sort);
	keep_best(&elements, MAX_ELEMENTS);
	return elements;
}

static uint64
count_in_segment(SetidxSegment *segment, const Candidate *candidate,
				 MemoryContext context)
{
	SetidxQuery query = {SETIDX_QUERY_SHARING, candidate->nkeys,
						 candidate->nkeys, candidate->keys};
	SetidxRowset *rowset;
	SetidxSearch *search;
	uint32 rows[SETIDX_SEARCH_BATCH];
	uint64 total = 0;

	if (segment->nsets == 0 || candidate->nkeys == 0)
		return segment->nsets;
	MemoryContextReset(context);
	rowset = setidx_segment_rowset(segment, setidx_host_create(context));
	search = setidx_rowset_use_layout(rowset, 0)->search_begin(rowset->reader,
															   &query);
	for (uint32 count = 1; search != NULL && count > 0; total += count)
		count =
			setidx_trie_layout.search_next(search, 0, lengthof(rows), rows);
	return total;
}

/*
 * Count the rows that hold each candidate.  Dead rows count too, because they
 * stay in the lists until a merge.
 */
static void
count_in_view(SetidxView *view, void *state)
{
	const Candidates *candidates = state;
	Candidate *end = candidates->items + candidates->count;
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx pair search", ALLOCSET_DEFAULT_SIZES);
	SetidxRow row;

	for (Candidate *item = candidates->items; item < end; item++)
		item->rows = 0;
	while (setidx_log_next(&view->log, SETIDX_EVERY_RECORD, &row))
		for (Candidate *item = candidates->items; item < end; item++)
			item->rows +=
				row.fields->kind == SETIDX_FIELD_KEYS &&
				!setidx_field_is_null(row.fields) &&
				setidx_keys_subset(item->keys, item->nkeys, row.fields->keys,
								   row.fields->count);
	for (uint32 i = 0; i < view->nsegments; i++)
	{
		for (Candidate *item = candidates->items; item < end; item++)
			item->rows += count_in_segment(view->segments[i], item, context);
		setidx_segment_unpin(view->segments[i]);
	}
}

static void
count_rows(Relation index, Candidates candidates)
{
	MemoryContext context = AllocSetContextCreate(
		CurrentMemoryContext, "setidx_suggest_pairs", ALLOCSET_DEFAULT_SIZES);
	SetidxView view = {0};

	setidx_view_open(&view, index, context, count_in_view, &candidates);
	setidx_view_close(&view);
	MemoryContextDelete(context);
}

/*
 * For each two of some elements, which are sorted, how many queries have both.
 */
typedef struct PairUses
{
	Candidates elements;
	uint32 *uses; /* [lower * elements.count + higher] */
} PairUses;

static void
count_pair_uses(void *state, const SetidxKeySet *query)
{
	const PairUses *pairs = state;
	size_t found[MAX_ELEMENTS];
	size_t nfound = 0;

	for (uint32 i = 0; i < query->nkeys; i++)
	{
		Candidate sought = {.keys = {query->keys[i]}};
		const Candidate *element =
			bsearch(&sought, pairs->elements.items, pairs->elements.count,
					sizeof(Candidate), compare_keys);

		if (element == NULL)
			continue;
		found[nfound] = element - pairs->elements.items;
		for (size_t lower = 0; lower < nfound; lower++)
			pairs
				->uses[found[lower] * pairs->elements.count + found[nfound]]++;
		nfound++;
	}
}

/*
 * Find the pairs of these elements whose queries read the most rows without a
 * list for the pair.
 */
static Candidates
find_pairs(ArrayType *log, Candidates elements, uint32 min_uses)
{
	Candidates pairs = {palloc(sizeof(Candidate) * 2 * MAX_CANDIDATES), 0};
	size_t count = elements.count;
	PairUses counted = {elements, palloc0(count * count * sizeof(uint32))};

	qsort(elements.items, count, sizeof(Candidate), compare_keys);
	visit_queries(log, count_pair_uses, &counted);
	for (size_t i = 0; i < count * count; i++)
	{
		const Candidate *lower = &elements.items[i / count];
		const Candidate *higher = &elements.items[i % count];
		Candidate pair = {.keys = {lower->keys[0], higher->keys[0]},
						  .nkeys = 2,
						  .uses = counted.uses[i],
						  .rarer_rows = Min(lower->rows, higher->rows)};

		CHECK_FOR_INTERRUPTS();
		pair.merit = (double) pair.uses * (double) pair.rarer_rows;
		if (pair.uses >= min_uses)
			add_candidate(&pairs, MAX_CANDIDATES, pair);
	}
	keep_best(&pairs, MAX_CANDIDATES);
	return pairs;
}

/* The chosen pairs, best first, as a value for the option. */
static char *
suggest(Relation index, ArrayType *log)
{
	int nqueries = ArrayGetNItems(ARR_NDIM(log), ARR_DIMS(log));
	uint32 min_uses = Max((uint32) (nqueries * MIN_QUERY_SHARE), MIN_USES);
	Candidates elements = find_elements(log, min_uses);
	Candidate all = {0};
	Candidates pairs;
	uint64 entries = 0;
	StringInfoData text;

	count_rows(index, (Candidates){&all, 1});
	count_rows(index, elements);
	for (size_t i = 0; i < elements.count; i++)
		elements.items[i].merit = (double) elements.items[i].rows -
								  (double) all.rows * SELECTIVE_SHARE;
	keep_best(&elements, MAX_ELEMENTS);

	pairs = find_pairs(log, elements, min_uses);
	count_rows(index, pairs);
	for (Candidate *pair = pairs.items; pair < pairs.items + pairs.count;
		 pair++)
		pair->merit =
			(double) pair->rows > (double) pair->rarer_rows * PAIR_SHARE
				? 0
				: (double) pair->uses *
					  (double) (pair->rarer_rows - pair->rows);
	keep_best(&pairs, SETIDX_MAX_PAIRS);

	initStringInfo(&text);
	for (Candidate *pair = pairs.items; pair < pairs.items + pairs.count;
		 pair++)
	{
		entries += pair->rows;
		if (entries > all.rows * MAX_ENTRIES_PER_ROW)
			break;
		appendStringInfo(&text, "%s" INT64_FORMAT " " INT64_FORMAT,
						 text.len > 0 ? ", " : "", pair->keys[0],
						 pair->keys[1]);
	}
	return text.data;
}

static void
check_index(Relation index)
{
	if (setidx_method_of(index)->layout != &setidx_trie_layout)
		ereport(ERROR, (errcode(ERRCODE_WRONG_OBJECT_TYPE),
						errmsg("\"%s\" is not a settrie index",
							   RelationGetRelationName(index)),
						errdetail("Only settrie materialises pairs.")));
	if (!setidx_columns_take_pairs(setidx_index_columns(index)))
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("cannot suggest pairs for index \"%s\"",
						RelationGetRelationName(index)),
				 errdetail("Only pairs of integers can be materialised.")));
}

Datum
setidx_suggest_pairs(PG_FUNCTION_ARGS)
{
	SetidxTarget target = setidx_target_open(
		PG_GETARG_OID(0), SETIDX_RIGHT_ROWS, AccessShareLock);
	char *pairs;

	check_index(target.index);
	pairs = suggest(target.index, PG_GETARG_ARRAYTYPE_P(1));
	setidx_target_close(&target);
	PG_RETURN_TEXT_P(cstring_to_text(pairs));
}
