/*-------------------------------------------------------------------------
 *
 * encoder.c
 *	  From the values of an index tuple to the row that the store keeps.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "utils/rel.h"

#include "index/columns.h"
#include "index/encoder.h"
#include "store/meta.h"

typedef struct Encoder
{
	Relation index;
	const SetidxColumns *columns;
	bool marked_outdated; /* the metapage is known to say so */
	SetidxField fields[SETIDX_MAX_FIELDS];
} Encoder;

void *
setidx_encoder_create(Relation index)
{
	Encoder *encoder = palloc(sizeof(Encoder));

	encoder->index = index;
	encoder->columns = setidx_index_columns(index);
	encoder->marked_outdated = false;
	return encoder;
}

/*
 * A build calls this before it writes the metapage, which holds the format.
 * Any format will do, as a type's hash version does not depend on it.
 */
uint64
setidx_encoder_hash_version(Relation index)
{
	if (index->rd_amcache != NULL)
		return setidx_index_columns(index)->hash_version;
	return setidx_describe_columns(index, setidx_method_of(index)->format)
		->hash_version;
}

/*
 * Dropping an attribute that was added before brings the old hash version
 * back, but not to the rows that were stored in between.  So the first such
 * row marks the index as outdated for good.
 *
 * ALTER TYPE does not wait for a running statement.  The version is therefore
 * read again for each row, and after the row was hashed.
 */
static void
check_hash_version(Encoder *encoder)
{
	const SetidxColumns *columns = encoder->columns;

	if (columns->is_outdated ||
		setidx_encoder_hash_version(encoder->index) != columns->hash_version)
	{
		setidx_meta_mark_outdated(encoder->index);
		encoder->marked_outdated = true;
	}
}

void
setidx_encode(void *state, const Datum *values, const bool *isnull,
			  SetidxRow *row)
{
	Encoder *encoder = state;
	const SetidxColumns *columns = encoder->columns;
	bool depends_on_version = false;

	for (int i = 0; i < columns->ncolumns; i++)
	{
		const SetidxAdapter *adapter = &columns->adapters[i];
		SetidxField *field = &encoder->fields[columns->field_of[i]];

		*field = setidx_adapter_field(adapter, values[i], isnull[i]);
		depends_on_version |=
			field->count > 0 && adapter->element.hash_version != 0;
	}
	if (depends_on_version && !encoder->marked_outdated)
		check_hash_version(encoder);
	row->nfields = columns->ncolumns;
	row->fields = encoder->fields;
}
