/*-------------------------------------------------------------------------
 *
 * encoder.h
 *	  From the values of an index tuple to the row that the store keeps.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INDEX_ENCODER_H
#define SETIDX_INDEX_ENCODER_H

#include "store/method.h"

/* These are the callbacks of SetidxIndexMethod that have the same names. */
extern void *setidx_encoder_create(Relation index);
extern void setidx_encode(void *state, const Datum *values, const bool *isnull,
						  SetidxRow *row);
extern uint64 setidx_encoder_hash_version(Relation index);

#endif /* SETIDX_INDEX_ENCODER_H */
