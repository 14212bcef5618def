/*-------------------------------------------------------------------------
 *
 * row.c
 *	  Packing of rows.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/tupmacs.h"
#include "utils/expandeddatum.h"

#include "compat.h"
#include "exec/row.h"

SetidxRowColumns
setidx_row_columns(TupleTableSlot *slot, int first, int count)
{
	SetidxRowColumns columns = {
		.count = count,
		.attributes = TupleDescAttr(slot->tts_tupleDescriptor, first),
		.values = slot->tts_values + first,
		.nulls = slot->tts_isnull + first};

	for (int i = 0; i < count; i++)
		columns.has_references |= !columns.attributes[i].attbyval;
	return columns;
}

static inline size_t
fixed_bytes(const SetidxRowColumns *columns)
{
	return columns->count * (sizeof(Datum) + sizeof(bool));
}

static inline bool
is_expanded(const FormData_pg_attribute *attribute, Datum value)
{
	return attribute->attlen == -1 &&
		   VARATT_IS_EXTERNAL_EXPANDED(DatumGetPointer(value));
}

/* Align *offset for a value that is passed by reference; return its size. */
static inline size_t
place_value(const FormData_pg_attribute *attribute, Datum value,
			size_t *offset)
{
	if (is_expanded(attribute, value))
	{
		*offset = MAXALIGN(*offset);
		return EOH_get_flat_size(DatumGetEOHP(value));
	}
	*offset = att_align_datum(*offset, attribute->attalign, attribute->attlen,
							  value);
	return att_addlength_datum(0, attribute->attlen, value);
}

size_t
setidx_row_size_with_references(const SetidxRowColumns *columns)
{
	size_t offset = fixed_bytes(columns);

	for (int i = 0; i < columns->count; i++)
	{
		if (!columns->attributes[i].attbyval && !columns->nulls[i])
		{
			size_t bytes = place_value(&columns->attributes[i],
									   columns->values[i], &offset);

			offset += bytes;
		}
	}
	return MAXALIGN(offset);
}

void
setidx_row_pack_with_references(const SetidxRowColumns *columns, char *row)
{
	Datum *values = (Datum *) row;
	bool *nulls = (bool *) (values + columns->count);
	size_t offset = fixed_bytes(columns);

	for (int i = 0; i < columns->count; i++)
	{
		const FormData_pg_attribute *attribute = &columns->attributes[i];
		Datum value = columns->nulls[i] ? 0 : columns->values[i];

		if (!attribute->attbyval && !columns->nulls[i])
		{
			size_t bytes = place_value(attribute, value, &offset);

			if (is_expanded(attribute, value))
				EOH_flatten_into(DatumGetEOHP(value), row + offset, bytes);
			else
				memcpy(row + offset, DatumGetPointer(value), bytes);
			value = (Datum) offset;
			offset += bytes;
		}
		values[i] = value;
		nulls[i] = columns->nulls[i];
	}
}
