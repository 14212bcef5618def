/*-------------------------------------------------------------------------
 *
 * interner.c
 *	  Collecting the terms of a field, and writing its vocabulary.
 *
 * A hash table numbers the terms.  When it has filled its budget, a batch
 *ends: its terms go to the host's sorter with their numbers, and a new table
 *goes on with the next numbers.  Sorting brings the numbers of each term
 *together and gives its position.  The positions are then sorted back by
 *number, so that only one batch's positions are in memory at a time.
 *
 * The hash table is not SetidxKeyTable, because that compares only keys, and
 *two terms must never be taken for one.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/interner.h"
#include "layout/postings/pair_sorter.h"

/* What a term takes in the table beside its bytes, with room for growth. */
#define MEMORY_PER_TERM 48
#define MAX_TABLE_MEMORY ((size_t) 1 << 30)
#define FIRST_SLOTS 256

/* A sorter's string is an escaped term, two zeros and a number. */
#define NUMBER_BYTES 4
#define MAX_STORED_BYTES (1 + SETIDX_TERM_MAX_BYTES)
#define MAX_STRING_BYTES (2 * MAX_STORED_BYTES + 2 + NUMBER_BYTES)

/* An empty slot has the length 0. */
typedef struct Slot
{
	uint16_t hash;	 /* some bits that the slot's place does not tell */
	uint16_t length; /* of the tag and the bytes */
	uint32_t offset; /* in "stored" */
	uint32_t number;
} Slot;

struct SetidxInterner
{
	SetidxHost *host;
	size_t memory;
	SetidxSorter *sorter;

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
setidx_interner_begin(SetidxHost *host, size_t memory)
{
	SetidxInterner *interner = setidx_alloc(host, sizeof(*interner));

	*interner = (SetidxInterner){.host = host,
								 .memory = memory,
								 .positions_by_number =
									 setidx_pair_sorter(host, memory / 2, 0)};
	return interner;
}

static SetidxTerm
term_of(const SetidxInterner *interner, const Slot *slot)
{
	const uint8_t *stored = interner->stored + slot->offset;

	return (SetidxTerm){
		.bytes = stored + 1, .length = slot->length - 1U, .tag = stored[0]};
}

/* Return the slot that has the term, or else the empty one that would. */
static inline Slot *
find_slot(const SetidxInterner *interner, const SetidxTerm *term,
		  uint64_t hash)
{
	for (size_t place = hash >> 16;; place++)
	{
		Slot *slot = &interner->slots[place & (interner->nslots - 1)];

		if (slot->length == 0)
			return slot;
		if (slot->hash == (uint16_t) hash)
		{
			SetidxTerm known = term_of(interner, slot);

			if (setidx_term_compare(&known, term) == 0)
				return slot;
		}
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

/*
 * The sorter compares whole strings.  Following each zero of a term by a one,
 * and the term by two zeros, keeps the number from affecting the terms' order.
 */
static void
sort_slot(SetidxInterner *interner, const Slot *slot)
{
	const uint8_t *stored = interner->stored + slot->offset;
	uint8_t string[MAX_STRING_BYTES];
	size_t bytes = 0;

	for (uint32_t i = 0; i < slot->length; i++)
		if ((string[bytes++] = stored[i]) == 0)
			string[bytes++] = 1;
	string[bytes++] = 0;
	string[bytes++] = 0;
	setidx_big_endian_put(string + bytes, slot->number, NUMBER_BYTES);
	interner->host->sorter_put(interner->sorter, string, bytes + NUMBER_BYTES);
}

/* Undo sort_slot(): write the tag and the bytes, and return their count. */
static size_t
unescape(const uint8_t *string, uint8_t *stored)
{
	size_t bytes = 0;

	for (; string[0] != 0 || string[1] != 0; string += string[0] == 0 ? 2 : 1)
		stored[bytes++] = string[0];
	return bytes;
}

static void
end_batch(SetidxInterner *interner)
{
	SetidxHost *host = interner->host;

	if (interner->sorter == NULL)
		interner->sorter = host->sorter_create(host, interner->memory / 4);
	for (size_t i = 0; i < interner->nslots; i++)
		if (interner->slots[i].length > 0)
		{
			host->poll(host);
			sort_slot(interner, &interner->slots[i]);
		}
	interner->batch_sizes =
		setidx_grow(host, interner->batch_sizes, &interner->batches_capacity,
					interner->nbatches + 1, sizeof(uint32_t));
	interner->batch_sizes[interner->nbatches++] = interner->nterms;
	interner->first_number += interner->nterms;

	setidx_free(host, interner->slots);
	setidx_free(host, interner->stored);
	interner->slots = NULL;
	interner->stored = NULL;
	interner->nterms = 0;
	interner->nslots = interner->stored_bytes = interner->stored_capacity = 0;
}

static void
fill_slot(SetidxInterner *interner, Slot *slot, const SetidxTerm *term,
		  uint64_t hash)
{
	uint8_t *stored;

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
}

uint32_t
setidx_interner_add(SetidxInterner *interner, const SetidxTerm *term)
{
	uint64_t hash = setidx_term_hash(term);
	size_t used = (size_t) interner->nterms * MEMORY_PER_TERM +
				  interner->stored_capacity;
	Slot *slot;

	SETIDX_ASSERT(term->length <= SETIDX_TERM_MAX_BYTES);
	if (SETIDX_UNLIKELY(used >
						SETIDX_MIN(interner->memory / 2, MAX_TABLE_MEMORY)))
		end_batch(interner);
	if (SETIDX_UNLIKELY(interner->nterms >= interner->nslots / 2))
		grow_table(interner);
	slot = find_slot(interner, term, hash);
	if (slot->length == 0)
		fill_slot(interner, slot, term, hash);
	return slot->number;
}

SetidxVocabularyFooter
setidx_interner_write(SetidxInterner *interner, SetidxSink *sink)
{
	SetidxHost *host = interner->host;
	SetidxVocabularyFooter footer = {.terms = sink->size};
	SetidxIntColumnWriter *offsets;
	uint8_t previous[MAX_STORED_BYTES];
	size_t previous_bytes = 0;
	const uint8_t *string;
	size_t string_bytes;

	end_batch(interner);
	offsets = setidx_int_column_begin(host, interner->memory / 8);
	while ((string = host->sorter_get(interner->sorter, &string_bytes)) !=
		   NULL)
	{
		uint8_t stored[MAX_STORED_BYTES];
		size_t bytes = unescape(string, stored);
		uint64_t number = setidx_big_endian_get(
			string + string_bytes - NUMBER_BYTES, NUMBER_BYTES);

		host->poll(host);
		if (bytes != previous_bytes || memcmp(stored, previous, bytes) != 0)
		{
			setidx_int_column_add(offsets, sink->size - footer.terms);
			sink->write(sink, stored, bytes);
			footer.nterms++;
			memcpy(previous, stored, bytes);
			previous_bytes = bytes;
		}
		setidx_pair_sorter_put(&interner->positions_by_number,
							   (uint32_t) number,
							   (uint32_t) footer.nterms - 1);
	}
	host->sorter_close(interner->sorter);
	setidx_int_column_add(offsets, sink->size - footer.terms);
	footer.offsets = setidx_int_column_finish(offsets, sink);

	setidx_pair_sorter_sort(&interner->positions_by_number);
	interner->first_number = 0;
	return footer;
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
