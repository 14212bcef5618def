/*-------------------------------------------------------------------------
 *
 * interner.c
 *	  Collecting the terms of a field, and writing its vocabulary.
 *
 * A hash table numbers the terms.  When it has filled its budget, a batch
 * ends: its terms become a sorted run, with their numbers, and a new table
 * continues with the next numbers.  Merging the runs brings the numbers of
 * each term together and gives its position.  The positions are then sorted
 * back by number, so that only one batch's positions are in memory at a time.
 *
 * The hash table is not SetidxKeyTable, because that compares only keys, and
 * two terms must never be taken for one.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/interner.h"
#include "layout/postings/pair_sorter.h"

/*
 * What a term takes beside its bytes: up to six slots while the table grows,
 * or up to four and two entries of the sort when the batch ends.
 */
#define MEMORY_PER_TERM (6 * sizeof(Slot))
#define MAX_TABLE_MEMORY ((size_t) 1 << 30)
#define FIRST_SLOTS 256

/* Terms are hashed this many at a time, so that their cache misses overlap. */
#define GROUP_TERMS 16

/* One pass of the sort looks at this many bytes of each term. */
#define SORT_BYTES 3

/*
 * A term is stored as its tag and then its bytes.  An empty slot has length 0.
 */
typedef struct Slot
{
	uint16_t hash;	 /* some bits that the slot's place does not tell */
	uint16_t length; /* of the stored form */
	uint32_t offset; /* in "stored" */
	uint32_t number;
} Slot;

/* The data of a record in the merger. */
typedef struct NumberedTerm
{
	uint32_t number;
	uint8_t stored[];
} NumberedTerm;

struct SetidxInterner
{
	SetidxHost *host;
	size_t memory;
	size_t table_memory;
	SetidxMerger *merger; /* NULL while there is only one batch */

	/* The current batch has "nterms" numbers, from "first_number" on. */
	uint32_t first_number;
	uint32_t nterms;
	Slot *slots; /* open addressing, at most half full */
	size_t nslots;
	uint8_t *stored;
	size_t stored_bytes;
	size_t stored_capacity;

	uint32_t *batch_sizes;
	size_t batches_capacity;
	uint32_t nbatches;

	/* Once the vocabulary is written: */
	SetidxPairSorter positions_by_number;
	uint32_t next_batch;
	uint32_t *positions; /* of the current batch's numbers */
	size_t positions_capacity;
};

SetidxInterner *
setidx_interner_begin(SetidxHost *host, size_t memory, size_t spare_memory)
{
	SetidxInterner *interner = setidx_alloc(host, sizeof(*interner));

	/*
	 * The positions of a batch outlive the spare memory, and must fit in a
	 * quarter of the rest.
	 */
	size_t most = memory / 4 / sizeof(uint32_t) * MEMORY_PER_TERM;
	size_t table_memory = SETIDX_MIN(memory / 2 + spare_memory, most);

	*interner = (SetidxInterner){
		.host = host,
		.memory = memory,
		.table_memory = SETIDX_MIN(table_memory, MAX_TABLE_MEMORY),
		.positions_by_number = setidx_pair_sorter(host, memory / 2, 0)};
	return interner;
}

static inline SetidxTerm
term_of(const SetidxInterner *interner, const Slot *slot)
{
	return setidx_term_of_stored(interner->stored + slot->offset,
								 slot->length);
}

static inline Slot *
slot_at(const SetidxInterner *interner, uint64_t place)
{
	return &interner->slots[place & (interner->nslots - 1)];
}

/* Return the slot that has the term, or else the empty one that would. */
static inline Slot *
find_slot(const SetidxInterner *interner, const SetidxTerm *term,
		  uint64_t hash)
{
	for (uint64_t place = hash >> 16;; place++)
	{
		Slot *slot = slot_at(interner, place);

		if (slot->hash == (uint16_t) hash && slot->length == 1 + term->length)
		{
			SetidxTerm known = term_of(interner, slot);

			if (setidx_term_compare(&known, term) == 0)
				return slot;
		}
		else if (slot->length == 0)
			return slot;
	}
}

static void
grow_table(SetidxInterner *interner)
{
	Slot *old_slots = interner->slots;
	size_t old_count = interner->nslots;

	interner->nslots = SETIDX_MAX(2 * old_count, FIRST_SLOTS);
	interner->slots =
		setidx_alloc0(interner->host, interner->nslots * sizeof(Slot));
	for (size_t i = 0; i < old_count; i++)
		if (old_slots[i].length > 0)
		{
			SetidxTerm term = term_of(interner, &old_slots[i]);

			interner->host->poll(interner->host);
			*find_slot(interner, &term, setidx_term_hash(&term)) =
				old_slots[i];
		}
	setidx_free(interner->host, old_slots);
}

/* Some bytes of a stored term as a number, with zeros past its end. */
static inline uint64_t
bytes_at(const SetidxInterner *interner, const Slot *slot, uint32_t first,
		 uint32_t count)
{
	const uint8_t *stored = interner->stored + slot->offset;
	uint64_t number = 0;

	for (uint32_t i = first; i < first + count; i++)
		number = number << 8 | (i < slot->length ? stored[i] : 0);
	return number;
}

/*
 * Sort entries whose values are slots, and whose terms agree on their first
 * "depth" bytes.  The key is the next bytes, and then how many are left, which
 * tells a term that ends from one that goes on with zeros.  The length of a
 * term bounds the recursion.
 */
static void
sort_slots(const SetidxInterner *interner, uint64_t *entries, uint32_t count,
		   uint32_t depth)
{
	interner->host->poll(interner->host);
	for (uint32_t i = 0; i < count; i++)
	{
		uint32_t place = setidx_pair_value(entries[i]);
		const Slot *slot = &interner->slots[place];
		uint32_t left = SETIDX_MIN(slot->length - depth, SORT_BYTES + 1);

		entries[i] = setidx_pair(
			(uint32_t) bytes_at(interner, slot, depth, SORT_BYTES) << 8 | left,
			place);
	}
	setidx_sort_pairs(interner->host, entries, NULL, count);

	/* The terms are distinct, so those that tie all have more bytes. */
	for (uint32_t first = 0, end; first < count; first = end)
	{
		for (end = first + 1;
			 end < count &&
			 setidx_pair_key(entries[end]) == setidx_pair_key(entries[first]);)
			end++;
		if (end - first > 1)
			sort_slots(interner, entries + first, end - first,
					   depth + SORT_BYTES);
	}
}

/* Return pairs whose values are the batch's slots, in the order of terms. */
static uint64_t *
sort_batch(const SetidxInterner *interner)
{
	uint64_t *entries = setidx_alloc(
		interner->host, ((size_t) interner->nterms + 1) * sizeof(uint64_t));
	uint32_t count = 0;

	for (size_t i = 0; i < interner->nslots; i++)
	{
		entries[count] = i;
		count += interner->slots[i].length > 0;
	}
	sort_slots(interner, entries, count, 0);
	return entries;
}

static SetidxTerm
term_of_record(const SetidxRunRecord *record)
{
	return setidx_term_of_stored(((const NumberedTerm *) record->data)->stored,
								 record->bytes - sizeof(NumberedTerm));
}

static int
compare_records(const SetidxRunRecord *a, const SetidxRunRecord *b)
{
	SetidxTerm left = term_of_record(a);
	SetidxTerm right = term_of_record(b);

	return setidx_term_compare(&left, &right);
}

static void
free_table(SetidxInterner *interner)
{
	setidx_free(interner->host, interner->slots);
	setidx_free(interner->host, interner->stored);
	interner->slots = NULL;
	interner->stored = NULL;
	interner->nslots = interner->stored_bytes = interner->stored_capacity = 0;
}

/* Move the table's terms to a new run, and free the table. */
static void
end_batch(SetidxInterner *interner)
{
	SetidxHost *host = interner->host;
	uint64_t *sorted = sort_batch(interner);

	if (interner->merger == NULL)
		interner->merger =
			setidx_merger_begin(host, interner->memory / 4, compare_records);
	for (uint32_t i = 0; i < interner->nterms; i++)
	{
		const Slot *slot = &interner->slots[setidx_pair_value(sorted[i])];
		NumberedTerm *record = setidx_merger_put(
			interner->merger, bytes_at(interner, slot, 0, sizeof(uint64_t)),
			sizeof(NumberedTerm) + slot->length);

		host->poll(host);
		record->number = slot->number;
		memcpy(record->stored, interner->stored + slot->offset, slot->length);
	}
	setidx_free(host, sorted);
	free_table(interner);
	setidx_merger_end_run(interner->merger);

	interner->batch_sizes =
		setidx_grow(host, interner->batch_sizes, &interner->batches_capacity,
					interner->nbatches + 1, sizeof(uint32_t));
	interner->batch_sizes[interner->nbatches++] = interner->nterms;
	interner->first_number += interner->nterms;
	interner->nterms = 0;
}

/* Give the next number to a term that the table lacks, and return it. */
static uint32_t
add_new_term(SetidxInterner *interner, const SetidxTerm *term, uint64_t hash)
{
	Slot *slot;
	uint8_t *stored;

	SETIDX_ASSERT(term->length <= SETIDX_TERM_MAX_BYTES);
	if (interner->nterms * MEMORY_PER_TERM + interner->stored_bytes / 2 * 3 >
		interner->table_memory)
		end_batch(interner);
	if (interner->nterms >= interner->nslots / 2)
		grow_table(interner);

	slot = find_slot(interner, term, hash);
	*slot = (Slot){.hash = (uint16_t) hash,
				   .length = (uint16_t) (1 + term->length),
				   .offset = (uint32_t) interner->stored_bytes,
				   .number = interner->first_number + interner->nterms++};
	interner->stored_bytes += slot->length;
	interner->stored =
		setidx_grow(interner->host, interner->stored,
					&interner->stored_capacity, interner->stored_bytes, 1);
	stored = interner->stored + slot->offset;
	stored[0] = term->tag;
	if (term->length > 0)
		memcpy(stored + 1, term->bytes, term->length);
	return slot->number;
}

void
setidx_interner_add(SetidxInterner *interner, const SetidxTerm *terms,
					uint32_t count, uint32_t *numbers)
{
	if (interner->nslots == 0)
		grow_table(interner);
	for (uint32_t first = 0; first < count; first += GROUP_TERMS)
	{
		uint32_t end = SETIDX_MIN(first + GROUP_TERMS, count);
		uint64_t hashes[GROUP_TERMS];

		interner->host->poll(interner->host);
		for (uint32_t i = first; i < end; i++)
		{
			hashes[i - first] = setidx_term_hash(&terms[i]);
			__builtin_prefetch(slot_at(interner, hashes[i - first] >> 16));
		}
		for (uint32_t i = first; i < end; i++)
		{
			const Slot *slot =
				find_slot(interner, &terms[i], hashes[i - first]);

			numbers[i] =
				SETIDX_LIKELY(slot->length > 0)
					? slot->number
					: add_new_term(interner, &terms[i], hashes[i - first]);
		}
	}
}

/* Write the terms of the only batch, whose positions then stay in memory. */
static void
write_table(SetidxInterner *interner, SetidxVocabularyWriter *vocabulary)
{
	uint64_t *sorted = sort_batch(interner);

	interner->positions = setidx_alloc(
		interner->host, ((size_t) interner->nterms + 1) * sizeof(uint32_t));
	for (uint32_t i = 0; i < interner->nterms; i++)
	{
		const Slot *slot = &interner->slots[setidx_pair_value(sorted[i])];
		SetidxTerm term = term_of(interner, slot);

		interner->positions[slot->number] =
			setidx_vocabulary_add(vocabulary, &term);
	}
	setidx_free(interner->host, sorted);
	free_table(interner);
}

static void
write_batches(SetidxInterner *interner, SetidxVocabularyWriter *vocabulary)
{
	const SetidxRunRecord *record;

	end_batch(interner);
	while ((record = setidx_merger_next(interner->merger)) != NULL)
	{
		SetidxTerm term = term_of_record(record);

		setidx_pair_sorter_put(&interner->positions_by_number,
							   ((const NumberedTerm *) record->data)->number,
							   setidx_vocabulary_add(vocabulary, &term));
	}
	setidx_merger_end(interner->merger);
	setidx_pair_sorter_sort(&interner->positions_by_number);
	interner->first_number = 0;
}

SetidxVocabularyFooter
setidx_interner_write(SetidxInterner *interner, SetidxSink *sink)
{
	SetidxVocabularyWriter *vocabulary =
		setidx_vocabulary_begin(interner->host, interner->memory / 8, sink);

	if (interner->merger == NULL)
		write_table(interner, vocabulary);
	else
		write_batches(interner, vocabulary);
	return setidx_vocabulary_finish(vocabulary);
}

static void
load_next_batch(SetidxInterner *interner)
{
	uint64_t pair;

	SETIDX_ASSERT(interner->next_batch < interner->nbatches);
	interner->first_number += interner->nterms;
	interner->nterms = interner->batch_sizes[interner->next_batch++];
	interner->positions = setidx_grow(interner->host, interner->positions,
									  &interner->positions_capacity,
									  interner->nterms, sizeof(uint32_t));
	for (uint32_t i = 0;
		 i < interner->nterms &&
		 setidx_pair_sorter_get(&interner->positions_by_number, &pair);
		 i++)
		interner->positions[i] = setidx_pair_value(pair);
}

uint32_t
setidx_interner_position(SetidxInterner *interner, uint32_t number)
{
	while (
		SETIDX_UNLIKELY(number - interner->first_number >= interner->nterms))
		load_next_batch(interner);
	return interner->positions[number - interner->first_number];
}

void
setidx_interner_end(SetidxInterner *interner)
{
	setidx_pair_sorter_end(&interner->positions_by_number);
	setidx_free(interner->host, interner->batch_sizes);
	setidx_free(interner->host, interner->positions);
	setidx_free(interner->host, interner);
}
