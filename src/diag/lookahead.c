/*-------------------------------------------------------------------------
 *
 * lookahead.c
 *	  Reading child rows ahead of the probes.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "diag/lookahead.h"

/* Reading ahead stops at this much; only the last row can go past it. */
#define LOOKAHEAD_BYTES 4096

void
setidx_diag_lookahead_init(DiagLookahead *ahead)
{
	*ahead = (DiagLookahead){.buffer = palloc(LOOKAHEAD_BYTES),
							 .capacity = LOOKAHEAD_BYTES};
}

bool
setidx_diag_lookahead_fill(DiagLookahead *ahead, DiagInput *input)
{
	size_t used = 0;

	ahead->count = ahead->next = 0;
	while (ahead->count < DIAG_LOOKAHEAD_ROWS && used < LOOKAHEAD_BYTES &&
		   setidx_diag_input_next(input))
	{
		size_t bytes = setidx_diag_input_row_bytes(input);

		if (unlikely(used + bytes > ahead->capacity))
		{
			ahead->buffer = repalloc_huge(ahead->buffer, used + bytes);
			ahead->capacity = used + bytes;
		}
		setidx_diag_input_pack(input, (DiagRow *) (ahead->buffer + used),
							   bytes);
		ahead->children[ahead->count++] = (DiagChild){
			.hash = input->hash, .offset = used, .null_key = input->null_key};
		used += bytes;
	}
	return ahead->count > 0;
}
