/*-------------------------------------------------------------------------
 *
 * page.c
 *	  The header and trailer of every page; allocating and freeing pages.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/xloginsert.h"
#include "miscadmin.h"
#include "port/pg_crc32c.h"
#include "storage/indexfsm.h"

#include "compat.h"
#include "layout/reader.h"
#include "store/page.h"

#define SETIDX_PAGE_ID 0xFF5E

StaticAssertDecl(sizeof(SetidxPageTrailer) >= SETIDX_READ_SLACK,
				 "the trailer is the slack after a full payload");

/*
 * For each buffer, we remember the checksum that we last found to be right in
 * it.  The salt keeps a zeroed page from matching an unused entry.
 */
#define VERIFIED_ENTRIES 65536
#define VERIFIED_SALT 0x5e71d5a1U
static uint32 verified[VERIFIED_ENTRIES];

void
setidx_report_damage(Relation index, BlockNumber blkno, const char *what)
{
	ereport(ERROR, (errcode(ERRCODE_INDEX_CORRUPTED),
					errmsg("index \"%s\" is damaged: %s",
						   RelationGetRelationName(index), what),
					errdetail("The damage was found at block %u.", blkno),
					errhint("Rebuild the index with REINDEX.")));
}

Buffer
setidx_page_pin(Relation index, BlockNumber blkno)
{
	return setidx_page_pin_in_ring(index, blkno, NULL);
}

BufferAccessStrategy
setidx_ring_for(uint64 npages)
{
	/* Small jobs leave their pages in the pool, where searches want them. */
	if (npages <= (uint64) NBuffers / 8)
		return NULL;

	/* VACUUM's own ring is so small that it would flush WAL all the time. */
	return GetAccessStrategy(BAS_BULKWRITE);
}

Buffer
setidx_page_pin_in_ring(Relation index, BlockNumber blkno,
						BufferAccessStrategy ring)
{
	/* To ReadBuffer() this number means "extend the relation". */
	if (blkno == InvalidBlockNumber)
		setidx_report_damage(index, blkno, "a link points nowhere");
	return ReadBufferExtended(index, MAIN_FORKNUM, blkno, RBM_NORMAL, ring);
}

static bool
header_is_valid(Page page)
{
	PageHeader header = (PageHeader) page;

	return header->pd_special == SETIDX_TRAILER_OFFSET &&
		   header->pd_upper == SETIDX_TRAILER_OFFSET &&
		   header->pd_lower >= SETIDX_PAYLOAD_OFFSET &&
		   header->pd_lower <= SETIDX_TRAILER_OFFSET;
}

bool
setidx_page_is(Page page, SetidxPageTag tag)
{
	return header_is_valid(page) &&
		   memcmp(&setidx_page_trailer(page)->tag, &tag, sizeof(tag)) == 0;
}

/*
 * The CRC lacks its final inversion, so that an append can continue it.  The
 * link is only XORed in, so that it can be changed.  Neither change then has
 * to read the payload again.
 */
static uint32
compute_checksum(Page page)
{
	SetidxPageTrailer *trailer = setidx_page_trailer(page);
	pg_crc32c crc;

	INIT_CRC32C(crc);
	COMP_CRC32C(crc, &trailer->tag, sizeof(trailer->tag));
	COMP_CRC32C(crc, setidx_page_payload(page), setidx_page_used(page));
	return crc ^ trailer->link;
}

void
setidx_page_verify(Relation index, Buffer buffer, Page page)
{
	uint32 *known = &verified[(uint32) buffer % VERIFIED_ENTRIES];
	uint32 checksum = setidx_page_trailer(page)->checksum;

	if (!header_is_valid(page))
		setidx_report_damage(index, BufferGetBlockNumber(buffer),
							 "a page has an invalid header");
	if (*known == (checksum ^ VERIFIED_SALT))
		return;
	if (compute_checksum(page) != checksum)
		setidx_report_damage(index, BufferGetBlockNumber(buffer),
							 "a page does not match its checksum");
	*known = checksum ^ VERIFIED_SALT;
}

void
setidx_page_forget_verified(void)
{
	memset(verified, 0, sizeof(verified));
}

void
setidx_page_init(Page page, SetidxPageTag tag, BlockNumber link)
{
	PageInit(page, BLCKSZ, sizeof(SetidxPageTrailer));
	*setidx_page_trailer(page) = (SetidxPageTrailer){
		.tag = tag, .link = link, .page_id = SETIDX_PAGE_ID};
}

void
setidx_page_finish(Page page, size_t used)
{
	Assert(used <= SETIDX_PAYLOAD_BYTES);
	((PageHeader) page)->pd_lower = SETIDX_PAYLOAD_OFFSET + used;
	setidx_page_trailer(page)->checksum = compute_checksum(page);
}

void
setidx_page_set_link(Page page, BlockNumber link)
{
	SetidxPageTrailer *trailer = setidx_page_trailer(page);

	trailer->checksum ^= trailer->link ^ link;
	trailer->link = link;
}

/* Add a changed range of the page to a generic WAL record's delta. */
static char *
add_fragment(char *delta, Page page, const void *changed, size_t bytes)
{
	OffsetNumber range[2] = {(const char *) changed - page, bytes};

	memcpy(delta, range, sizeof(range));
	memcpy(delta + sizeof(range), changed, bytes);
	return delta + sizeof(range) + bytes;
}

/*
 * Write the record that GenericXLogFinish() would.  It finds the changes by
 * copying and comparing the page, which takes longer than all the rest of an
 * insert.  The tests replay these records under wal_consistency_checking.
 */
static void
log_append(Buffer buffer, const uint8 *appended, size_t bytes)
{
	Page page = BufferGetPage(buffer);
	char delta[BLCKSZ];
	char *end = delta;
	XLogRecPtr lsn;

	end = add_fragment(end, page, &((PageHeader) page)->pd_lower,
					   sizeof(LocationIndex));
	end = add_fragment(end, page, appended, bytes);
	end = add_fragment(end, page, &setidx_page_trailer(page)->checksum,
					   sizeof(uint32));

	XLogBeginInsert();
	XLogRegisterBuffer(0, buffer, REGBUF_STANDARD);
	XLogRegisterBufData(0, delta, (int) (end - delta));
	lsn = XLogInsert(RM_GENERIC_ID, 0);
	PageSetLSN(page, lsn);
}

void
setidx_page_append(Relation index, Buffer buffer, const void *data,
				   size_t bytes)
{
	Page page = BufferGetPage(buffer);
	SetidxPageTrailer *trailer = setidx_page_trailer(page);
	uint8 *end = setidx_page_payload(page) + setidx_page_used(page);
	pg_crc32c crc = trailer->checksum ^ trailer->link;

	Assert(setidx_page_used(page) + bytes <= SETIDX_PAYLOAD_BYTES);
	COMP_CRC32C(crc, data, bytes);

	START_CRIT_SECTION();
	memcpy(end, data, bytes);
	((PageHeader) page)->pd_lower += bytes;
	trailer->checksum = crc ^ trailer->link;
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index))
		log_append(buffer, end, bytes);
	END_CRIT_SECTION();
}

void
setidx_page_write(Relation index, Buffer buffer, SetidxPageTag tag,
				  BlockNumber link, const void *payload, size_t bytes)
{
	Page page = BufferGetPage(buffer);
	RelFileLocator file;
	ForkNumber fork;
	BlockNumber blkno;

	BufferGetTag(buffer, &file, &fork, &blkno);

	START_CRIT_SECTION();
	setidx_page_init(page, tag, link);
	if (bytes > 0)
		memcpy(setidx_page_payload(page), payload, bytes);
	setidx_page_finish(page, bytes);
	MarkBufferDirty(buffer);
	if (RelationNeedsWAL(index) || fork == INIT_FORKNUM)
		log_newpage_buffer(buffer, true);
	END_CRIT_SECTION();
}

bool
setidx_page_is_free(Page page)
{
	return PageIsNew(page) ||
		   setidx_page_is(page, SETIDX_TAG(SETIDX_PAGE_FREE, 0, 0));
}

Buffer
setidx_page_allocate(Relation index)
{
	return setidx_page_allocate_in_ring(index, NULL);
}

Buffer
setidx_page_allocate_in_ring(Relation index, BufferAccessStrategy ring)
{
	for (;;)
	{
		BlockNumber blkno = GetFreeIndexPage(index);
		Buffer buffer =
			blkno != InvalidBlockNumber
				? setidx_page_pin_in_ring(index, blkno, ring)
				: setidx_extend_relation(index, MAIN_FORKNUM, ring);

		/*
		 * The free space map is only a hint, so the page may be in use.  Even
		 * a page that we have just added may have been offered by VACUUM, and
		 * taken.  We must not wait for its lock: our caller may hold the lock
		 * on the log's tail, and this could be that very page.
		 */
		if (ConditionalLockBuffer(buffer))
		{
			if (setidx_page_is_free(BufferGetPage(buffer)))
				return buffer;
			LockBuffer(buffer, BUFFER_LOCK_UNLOCK);
		}
		ReleaseBuffer(buffer);
	}
}

void
setidx_page_free(Relation index, Buffer buffer)
{
	BlockNumber blkno = BufferGetBlockNumber(buffer);

	setidx_page_write(index, buffer, SETIDX_TAG(SETIDX_PAGE_FREE, 0, 0),
					  InvalidBlockNumber, NULL, 0);
	UnlockReleaseBuffer(buffer);
	RecordFreeIndexPage(index, blkno);
}

void
setidx_page_free_if(Relation index, BlockNumber blkno, SetidxPageTag tag,
					BufferAccessStrategy ring)
{
	Buffer buffer = setidx_page_pin_in_ring(index, blkno, ring);

	LockBuffer(buffer, BUFFER_LOCK_EXCLUSIVE);
	if (setidx_page_is(BufferGetPage(buffer), tag))
		setidx_page_free(index, buffer);
	else
		UnlockReleaseBuffer(buffer);
}
