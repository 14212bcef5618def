/*-------------------------------------------------------------------------
 *
 * row.h
 *	  Rows that a join keeps in memory or in a temporary file.
 *
 * A packed row is an array of Datums, the null flags, and then the values
 * that are passed by reference, which the Datums locate by offset.  So it can
 * be moved as plain bytes, and reading it back needs no deforming.  It must
 * lie at a MAXALIGNed address, and its size is a multiple of that alignment.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_EXEC_ROW_H
#define SETIDX_EXEC_ROW_H

#include "executor/tuptable.h"

/* A run of columns in a virtual slot: where rows are packed from and go to. */
typedef struct SetidxRowColumns
{
	int count;
	const FormData_pg_attribute *attributes;
	Datum *values;
	bool *nulls;
	bool has_references; /* some column is not passed by value */
} SetidxRowColumns;

extern SetidxRowColumns setidx_row_columns(TupleTableSlot *slot, int first,
										   int count);

/* These two are for the inline functions below. */
extern size_t setidx_row_size_with_references(const SetidxRowColumns *columns);
extern void setidx_row_pack_with_references(const SetidxRowColumns *columns,
											char *row);

/* The bytes that the columns' present values take when packed. */
static inline size_t
setidx_row_size(const SetidxRowColumns *columns)
{
	return columns->has_references
			   ? setidx_row_size_with_references(columns)
			   : MAXALIGN(columns->count * (sizeof(Datum) + sizeof(bool)));
}

/* Write that many bytes.  Expanded values are flattened; toasted ones stay. */
static inline void
setidx_row_pack(const SetidxRowColumns *columns, char *row)
{
	int count = columns->count;
	Datum *values = (Datum *) row;
	bool *nulls = (bool *) (values + count);

	if (columns->has_references)
	{
		setidx_row_pack_with_references(columns, row);
		return;
	}
	for (int i = 0; i < count; i++)
	{
		values[i] = columns->values[i];
		nulls[i] = columns->nulls[i];
	}
}

/* Set the columns from a packed row, into which they may then point. */
static inline void
setidx_row_unpack(const SetidxRowColumns *columns, const char *row)
{
	const Datum *values = (const Datum *) row;
	const bool *nulls = (const bool *) (values + columns->count);

	for (int i = 0; i < columns->count; i++)
	{
		columns->values[i] = columns->attributes[i].attbyval
								 ? values[i]
								 : PointerGetDatum(row + values[i]);
		columns->nulls[i] = nulls[i];
	}
}

#endif /* SETIDX_EXEC_ROW_H */
