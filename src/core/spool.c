/*-------------------------------------------------------------------------
 *
 * spool.c
 *	  The slow paths of a spool.
 *
 *-------------------------------------------------------------------------
 */
#include "core/spool.h"

#define FIRST_BYTES 1024
#define BLOCK_BYTES 65536

struct SetidxSpoolBlock
{
	SetidxSpoolBlock *next;
	size_t capacity;
	size_t used; /* not kept up for the block being put to */
	_Alignas(uint64_t) uint8_t bytes[];
};

static void
append_block(SetidxSpool *spool, size_t capacity)
{
	SetidxSpoolBlock *block =
		setidx_alloc(spool->host, sizeof(SetidxSpoolBlock) + capacity);

	*block = (SetidxSpoolBlock){.capacity = capacity};
	*(spool->first == NULL ? &spool->first : &spool->last->next) = block;
	spool->last = block;
	spool->allocated += capacity;
}

static void
drop_first_block(SetidxSpool *spool)
{
	SetidxSpoolBlock *block = spool->first;

	spool->first = block->next;
	spool->allocated -= block->capacity;
	setidx_free(spool->host, block);
}

/* Record how much of the block that is being filled was used. */
static void
end_last_block(SetidxSpool *spool)
{
	if (spool->first != NULL)
		spool->last->used = spool->last->capacity - spool->available;
}

/*
 * Write all blocks to the temporary file, creating it if need be, and free
 * them.
 */
static void
move_to_file(SetidxSpool *spool)
{
	if (spool->file == NULL)
		spool->file = spool->host->file_create(spool->host);
	for (; spool->first != NULL; drop_first_block(spool))
		spool->host->file_write(spool->file, spool->first->bytes,
								spool->first->used);
}

void
setidx_spool_make_room(SetidxSpool *spool, size_t bytes)
{
	size_t most = SETIDX_MIN(spool->limit, BLOCK_BYTES);
	size_t capacity =
		SETIDX_MAX(SETIDX_MIN(spool->allocated + FIRST_BYTES, most), bytes);

	end_last_block(spool);
	if (spool->file != NULL ||
		(spool->first != NULL && spool->allocated + capacity > spool->limit))
	{
		move_to_file(spool);
		capacity = SETIDX_MAX(most, bytes);
	}
	append_block(spool, capacity);
	spool->next = spool->last->bytes;
	spool->available = capacity;
}

void
setidx_spool_rewind(SetidxSpool *spool)
{
	end_last_block(spool);
	if (spool->file != NULL)
	{
		move_to_file(spool);
		spool->host->file_rewind(spool->file);
	}
	spool->next = spool->first != NULL ? spool->first->bytes : NULL;
	spool->available = spool->first != NULL ? spool->first->used : 0;
}

/* Read on into a new block, after what is left of the old one. */
static void
read_block(SetidxSpool *spool, size_t bytes)
{
	size_t kept = spool->available;
	size_t wanted = SETIDX_MAX(SETIDX_MIN(spool->limit, BLOCK_BYTES), bytes);

	append_block(spool, SETIDX_MIN(wanted, spool->bytes));
	spool->last->used = spool->last->capacity;
	if (kept > 0)
		memcpy(spool->last->bytes, spool->next, kept);
	spool->host->file_read(spool->file, spool->last->bytes + kept,
						   spool->last->used - kept);
}

void
setidx_spool_refill(SetidxSpool *spool, size_t bytes)
{
	if (spool->file != NULL)
		read_block(spool, bytes);
	if (spool->first != spool->last)
		drop_first_block(spool);
	spool->next = spool->first->bytes;
	spool->available = spool->first->used;
}

void
setidx_spool_reset(SetidxSpool *spool)
{
	if (spool->file != NULL)
		spool->host->file_close(spool->file);
	while (spool->first != NULL)
		drop_first_block(spool);
	*spool = setidx_spool(spool->host, spool->limit);
}

const void *
setidx_spool_take_some(SetidxSpool *spool, size_t *bytes)
{
	SETIDX_ASSERT(spool->bytes > 0);
	if (spool->available == 0)
		setidx_spool_refill(spool, 1);
	*bytes = spool->available;
	return setidx_spool_take(spool, *bytes);
}
