/*-------------------------------------------------------------------------
 *
 * flags.c
 *	  Paging the flags of a join's preserved rows.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/memutils.h"

#include "join/flags.h"

void
setidx_flags_init(SetidxMatchFlags *flags, uint64 nrows, size_t memory)
{
	size_t bytes = Min(nrows / BITS_PER_BYTE + 1, Min(memory, MaxAllocSize));

	*flags = (SetidxMatchFlags){
		.nrows = nrows, .bits = palloc0(bytes), .page_bytes = bytes};
}

/*
 * A page that was never written lies in a hole or past the end, and is zero.
 */
void
setidx_flags_turn_page(SetidxMatchFlags *flags, uint64 row)
{
	size_t bytes = flags->page_bytes;
	uint64 offset = row / BITS_PER_BYTE / bytes * bytes;

	if (flags->is_dirty)
		setidx_tape_file_write(&flags->file, flags->first / BITS_PER_BYTE,
							   flags->bits, bytes);
	if (offset < flags->file.bytes)
		setidx_tape_file_read(&flags->file, offset, flags->bits, bytes);
	else
		memset(flags->bits, 0, bytes);
	flags->first = offset * BITS_PER_BYTE;
	flags->is_dirty = false;
}
