/*-------------------------------------------------------------------------
 *
 * scalar.h
 *	  Numbers, dates and timestamps as coordinates.
 *
 * Coordinates are in the order that the server's btree gives the values.  They
 * are stored, so the mapping must never change.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_CRACK_SCALAR_H
#define SETIDX_CRACK_SCALAR_H

#include "access/stratnum.h"

#include "crack/box.h"

/*
 * The greatest coordinate of a value.  The one above it stands for NULL, so
 * the two greatest values of a 64-bit type both map to this one.
 */
#define SETIDX_CRACK_GREATEST (SETIDX_CRACK_NULL - 1)

/* Whether a column of the first type takes operands of the second. */
extern bool setidx_scalar_comparable(Oid column_type, Oid operand_type);

extern int64 setidx_scalar_coordinate(Oid type, Datum value);

/*
 * The coordinates that may satisfy "column OP operand", for a btree strategy.
 * Sets *recheck if some of them may not.
 */
extern SetidxBoxRange setidx_scalar_range(Oid column_type,
										  StrategyNumber strategy,
										  Oid operand_type, Datum operand,
										  bool *recheck);

#endif /* SETIDX_CRACK_SCALAR_H */
