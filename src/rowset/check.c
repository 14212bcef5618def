/*-------------------------------------------------------------------------
 *
 * check.c
 *	  Verifying the parts of a rowset, and that they agree with each other.
 *
 *-------------------------------------------------------------------------
 */
#include "rowset/rowset.h"

static void
check_flags(const SetidxRowset *rowset, const SetidxFieldEntry *entry)
{
	for (int flag = 0; flag < SETIDX_NFLAGS; flag++)
		if (entry->flagged[flag] != 0)
			setidx_list_check(setidx_list_open(
				rowset->reader, entry->flagged[flag], rowset->nrows));
}

void
setidx_rowset_check(const SetidxRowset *rowset, size_t memory)
{
	for (uint32_t field = 0; field < rowset->nfields; field++)
	{
		uint32_t nrows = setidx_rowset_layout_rows(rowset, field);

		check_flags(rowset, &rowset->fields[field]);
		if (rowset->fields[field].kind != SETIDX_FIELD_SCALAR && nrows > 0)
			setidx_rowset_use_layout(rowset, field)
				->check(rowset->reader, memory, nrows);
	}
}
