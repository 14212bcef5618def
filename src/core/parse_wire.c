/*-------------------------------------------------------------------------
 *
 * parse_wire.c
 *	  The binary form of a set.  Drivers rely on it: it must never change.
 *
 *-------------------------------------------------------------------------
 */
#include "core/codec.h"
#include "core/parse.h"

SetidxWireStatus
setidx_wire_check(const uint8_t *bytes, size_t size, uint32_t *nkeys)
{
	*nkeys = 0;
	if (size < SETIDX_WIRE_SIZE(0))
		return SETIDX_WIRE_WRONG_SIZE;
	for (int i = 0; i < 4; i++)
		*nkeys = *nkeys << 8 | bytes[i];
	if (*nkeys > SETIDX_MAX_KEYS)
		return SETIDX_WIRE_TOO_MANY;
	return size == SETIDX_WIRE_SIZE(*nkeys) ? SETIDX_WIRE_OK
											: SETIDX_WIRE_WRONG_SIZE;
}

void
setidx_wire_read(const uint8_t *bytes, SetidxKey *keys, uint32_t nkeys)
{
	for (uint32_t i = 0; i < nkeys; i++)
		keys[i] = (SetidxKey) __builtin_bswap64(
			setidx_load64(bytes + SETIDX_WIRE_SIZE(i)));
}

void
setidx_wire_write(uint8_t *bytes, const SetidxKey *keys, uint32_t nkeys)
{
	for (int i = 0; i < 4; i++)
		bytes[i] = (uint8_t) (nkeys >> (24 - 8 * i));
	for (uint32_t i = 0; i < nkeys; i++)
		setidx_store64(bytes + SETIDX_WIRE_SIZE(i),
					   __builtin_bswap64((uint64_t) keys[i]));
}
