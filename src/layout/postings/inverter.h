/*-------------------------------------------------------------------------
 *
 * inverter.h
 *	  From the lists that each row is in, to the rows of each list.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_INVERTER_H
#define SETIDX_INVERTER_H

#include "core/host.h"

typedef struct SetidxInverter SetidxInverter;

/* "expected" is a guess at the number of entries in all lists, or 0. */
extern SetidxInverter *setidx_inverter_begin(SetidxHost *host, size_t memory,
											 uint32_t nlists, size_t expected);

/* Start the next row, and add it to some lists.  Rows are numbered from 0. */
extern void setidx_inverter_add_row(SetidxInverter *inverter,
									const uint32_t *lists, uint32_t count);

/* Add the latest row to more lists. */
extern void setidx_inverter_add(SetidxInverter *inverter,
								const uint32_t *lists, uint32_t count);

/* Call this once, after the last row is added. */
extern void setidx_inverter_sort(SetidxInverter *inverter);

/*
 * Point *rows to the next of a list's rows, which ascend, and return how many
 * there are.  They are valid until the next call.  Ask for each list in turn,
 * until this returns 0.
 */
extern uint32_t setidx_inverter_get(SetidxInverter *inverter, uint32_t list,
									const uint32_t **rows);

extern void setidx_inverter_end(SetidxInverter *inverter);

#endif /* SETIDX_INVERTER_H */
