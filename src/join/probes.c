/*-------------------------------------------------------------------------
 *
 * probes.c
 *	  The records of a spool.
 *
 * A record is a header, the packed row, and the keys as distances from the
 * first, all in the least of 2, 4 or 8 bytes that holds the last.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "join/probes.h"

typedef struct RecordHeader
{
	uint64 row_bytes;
	SetidxKey first_key;
	uint32 nkeys;
	uint8 key_bytes;
	bool collided;
	bool matched;
} RecordHeader;

struct SetidxProbes
{
	SetidxHost *host;
	SetidxFile *file; /* NULL if in memory */
	size_t memory;
	uint64 nrows;
	uint64 nread;
	uint64 bytes;

	char *buffer; /* all the records in memory, or one of the file's */
	size_t capacity;
	size_t *offsets; /* of the records in memory */
	size_t offsets_capacity;
};

SetidxProbes *
setidx_probes_create(SetidxHost *host, size_t memory)
{
	SetidxProbes *spool = setidx_alloc0(host, sizeof(SetidxProbes));

	spool->host = host;
	spool->memory = memory;
	if (memory == 0)
		spool->file = host->file_create(host);
	return spool;
}

static char *
reserve(SetidxProbes *spool, size_t bytes)
{
	spool->buffer =
		setidx_grow(spool->host, spool->buffer, &spool->capacity, bytes, 1);
	return spool->buffer;
}

static size_t
body_bytes(const RecordHeader *header)
{
	return header->row_bytes + (size_t) header->nkeys * header->key_bytes;
}

static inline SetidxKey
key_at(RecordHeader header, const char *body, uint32 place)
{
	const void *keys = body + header.row_bytes;
	uint64 distance = header.key_bytes == 2	  ? ((const uint16 *) keys)[place]
					  : header.key_bytes == 4 ? ((const uint32 *) keys)[place]
											  : ((const uint64 *) keys)[place];

	return (SetidxKey) ((uint64) header.first_key + distance);
}

static void
write_keys(RecordHeader header, const SetidxKey *keys, void *to)
{
	for (uint32 i = 0; i < header.nkeys; i++)
	{
		uint64 distance = (uint64) keys[i] - (uint64) header.first_key;

		if (header.key_bytes == 2)
			((uint16 *) to)[i] = (uint16) distance;
		else if (header.key_bytes == 4)
			((uint32 *) to)[i] = (uint32) distance;
		else
			((uint64 *) to)[i] = distance;
	}
}

static RecordHeader
make_header(const SetidxJoinInput *input)
{
	const SetidxKeySet *set = &input->set;
	RecordHeader header;
	uint64 span = 0;

	memset(&header, 0, sizeof(header));
	if (set->nkeys > 0)
	{
		header.first_key = set->keys[0];
		span = (uint64) set->keys[set->nkeys - 1] - (uint64) set->keys[0];
	}
	header.row_bytes = setidx_row_size(&input->row);
	header.nkeys = set->nkeys;
	header.key_bytes = span <= PG_UINT16_MAX   ? 2
					   : span <= PG_UINT32_MAX ? 4
											   : 8;
	header.collided = input->collided;
	header.matched = input->matched;
	return header;
}

void
setidx_probes_put(SetidxProbes *spool, const SetidxJoinInput *input)
{
	RecordHeader header = make_header(input);
	size_t bytes = sizeof(header) + body_bytes(&header);
	size_t offset = spool->file ? 0 : MAXALIGN(spool->bytes);
	char *record = reserve(spool, offset + bytes) + offset;

	memcpy(record, &header, sizeof(header));
	setidx_row_pack(&input->row, record + sizeof(header));
	write_keys(header, input->set.keys,
			   record + sizeof(header) + header.row_bytes);
	if (spool->file)
	{
		spool->host->file_write(spool->file, record, bytes);
		spool->bytes += bytes;
	}
	else
	{
		spool->offsets =
			setidx_grow(spool->host, spool->offsets, &spool->offsets_capacity,
						spool->nrows + 1, sizeof(size_t));
		spool->offsets[spool->nrows] = offset;
		spool->bytes = offset + bytes;
	}
	spool->nrows++;
}

bool
setidx_probes_is_empty(const SetidxProbes *spool)
{
	return spool->nrows == 0;
}

/* The arrays grow by half, and the offsets are under a third of the records.
 */
bool
setidx_probes_is_full(const SetidxProbes *spool)
{
	return 2 * spool->bytes >= spool->memory;
}

void
setidx_probes_clear(SetidxProbes *spool)
{
	spool->nrows = spool->nread = spool->bytes = 0;
}

static int
compare_records(const void *offset_a, const void *offset_b, void *buffer)
{
	const RecordHeader *a =
		(const RecordHeader *) ((char *) buffer + *(const size_t *) offset_a);
	const RecordHeader *b =
		(const RecordHeader *) ((char *) buffer + *(const size_t *) offset_b);

	for (uint32 i = 0; i < a->nkeys && i < b->nkeys; i++)
	{
		SetidxKey key_a = key_at(*a, (const char *) (a + 1), i);
		SetidxKey key_b = key_at(*b, (const char *) (b + 1), i);

		if (key_a != key_b)
			return key_a < key_b ? -1 : 1;
	}
	return (a->nkeys > b->nkeys) - (a->nkeys < b->nkeys);
}

void
setidx_probes_rewind(SetidxProbes *spool)
{
	if (spool->file)
		spool->host->file_rewind(spool->file);
	else if (spool->nrows > 1)
		qsort_interruptible(spool->offsets, spool->nrows, sizeof(size_t),
							compare_records, spool->buffer);
	spool->nread = 0;
}

/* Read the next record's header, and return its body. */
static const char *
read_record(SetidxProbes *spool, RecordHeader *header)
{
	if (spool->file == NULL)
	{
		const char *record = spool->buffer + spool->offsets[spool->nread];

		memcpy(header, record, sizeof(*header));
		return record + sizeof(*header);
	}
	spool->host->file_read(spool->file, header, sizeof(*header));
	spool->host->file_read(spool->file, reserve(spool, body_bytes(header)),
						   body_bytes(header));
	return spool->buffer;
}

bool
setidx_probes_get(SetidxProbes *spool, SetidxJoinInput *input)
{
	RecordHeader header;
	const char *body;

	if (spool->nread == spool->nrows)
		return false;
	body = read_record(spool, &header);
	spool->nread++;

	setidx_row_unpack(&input->row, body);
	setidx_keyset_reserve(&input->set, header.nkeys);
	for (uint32 i = 0; i < header.nkeys; i++)
		input->set.keys[i] = key_at(header, body, i);
	input->set.nkeys = header.nkeys;
	input->can_match = true;
	input->collided = header.collided;
	input->matched = header.matched;
	return true;
}

uint64
setidx_probes_bytes(const SetidxProbes *spool)
{
	return spool != NULL ? spool->bytes : 0;
}

void
setidx_probes_close(SetidxProbes *spool)
{
	if (spool == NULL)
		return;
	if (spool->file)
		spool->host->file_close(spool->file);
	setidx_free(spool->host, spool->buffer);
	setidx_free(spool->host, spool->offsets);
	setidx_free(spool->host, spool);
}
