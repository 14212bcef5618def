/*-------------------------------------------------------------------------
 *
 * rowset.h
 *	  The rows of one segment, with all their fields, in searchable form.
 *
 * A rowset is a stream of bytes that is written once.  It has a layout for
 * each set field and a column for each scalar, all over one numbering of the
 * rows, and it ends with a directory of those parts.  The rows whose field 0
 * is NULL are numbered last, and are not in that field's layout.
 *
 * Rows that are a lone set of keys with no flags need no directory, and their
 * rowset is just the layout.  All segments of format 1 are like that.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_ROWSET_ROWSET_H
#define SETIDX_ROWSET_ROWSET_H

#include "core/field.h"
#include "layout/postings/postings.h"
#include "rowset/scalars.h"
#include "rowset/vocabulary.h"

/*
 * The directory's last word.  A layout's is its revision, which is far less.
 */
#define SETIDX_ROWSET_MAGIC UINT64_C(0x5E71D8A500000000)
#define SETIDX_ROWSET_REVISION 1

/*
 * Where the parts of one field are.  A part that it lacks has the address 0.
 */
typedef struct SetidxFieldEntry
{
	uint64_t kind;
	uint64_t flagged[SETIDX_NFLAGS]; /* lists of the rows with each flag */
	uint64_t layout_end;
	SetidxVocabularyFooter vocabulary;
	SetidxScalarsFooter scalars;
} SetidxFieldEntry;

/* It follows the entries of the fields. */
typedef struct SetidxRowsetFooter
{
	uint64_t nfields;
	uint64_t nrows;
	uint64_t nsets;
	uint64_t magic_and_revision;
} SetidxRowsetFooter;

typedef struct SetidxRowset
{
	SetidxReader *reader;		/* all memory comes from its host */
	const SetidxLayout *layout; /* of field 0; other sets are inverted files */
	uint32_t nrows;
	uint32_t nsets; /* field 0 is NULL in the rows from here on */
	uint32_t nfields;
	SetidxFieldEntry fields[SETIDX_MAX_FIELDS];
} SetidxRowset;

/*
 * Read the directory, and report damage unless it has those numbers of rows.
 */
extern SetidxRowset *setidx_rowset_open(SetidxReader *reader,
										const SetidxLayout *layout,
										uint32_t nrows, uint32_t nsets);

/*
 * Return a field's entry, and report damage unless the field is of that kind.
 */
extern const SetidxFieldEntry *setidx_rowset_field(const SetidxRowset *rowset,
												   uint32_t field,
												   SetidxFieldKind kind);

/*
 * Open the list of the rows that have a flag, to be decoded into "chunk".  For
 * field 0, the list of NULL rows is always empty: see "nsets".
 */
extern SetidxListCursor setidx_rowset_flag(const SetidxRowset *rowset,
										   uint32_t field, SetidxFlag flag,
										   SetidxChunk *chunk);

/* For the writers: end a rowset with its directory, unless it needs none. */
extern void setidx_rowset_write_directory(SetidxSink *sink,
										  const SetidxFieldEntry *entries,
										  SetidxRowsetFooter footer);

/* The number of rows in the layout of a set field.  If 0, it has no layout. */
static inline uint32_t
setidx_rowset_layout_rows(const SetidxRowset *rowset, uint32_t field)
{
	return field == 0 ? rowset->nsets : rowset->nrows;
}

/*
 * Point the reader at the layout of a set field, and return that layout's
 * functions.  Do this before each call that starts from the reader.
 */
extern const SetidxLayout *setidx_rowset_use_layout(const SetidxRowset *rowset,
													uint32_t field);

/* Open the lists of a set field, whose layout must exist and have postings. */
extern SetidxPostings setidx_rowset_postings(const SetidxRowset *rowset,
											 uint32_t field);

/*
 * Translate a set into the keys of a field's layout, one for each element.
 * A term's key is its position in the vocabulary.  The terms that no row holds
 * get keys beyond the vocabulary, so the set keeps its size.
 */
extern const SetidxKey *setidx_rowset_keys(const SetidxRowset *rowset,
										   uint32_t field,
										   const SetidxField *set);

/* Add to counts[i] the number of rows that hold element i of "sought". */
extern void setidx_rowset_count_elements(const SetidxRowset *rowset,
										 uint32_t field,
										 const SetidxField *sought,
										 double *counts);

/* Report the statistics of field 0's layout. */
extern void setidx_rowset_stats(const SetidxRowset *rowset,
								SetidxStatVisitor visit, void *state);

/* Takes a row's fields, which last for the call. */
typedef void (*SetidxFieldsVisitor)(void *state, uint32_t row,
									const SetidxField *fields,
									uint32_t nfields);

/*
 * dump.c: visit every row, ascending, with the fields that it was added with.
 */
extern void setidx_rowset_dump(const SetidxRowset *rowset, size_t memory,
							   SetidxFieldsVisitor visit, void *state);

/* check.c: report damage unless every search would agree with the dump. */
extern void setidx_rowset_check(const SetidxRowset *rowset, size_t memory);

#endif /* SETIDX_ROWSET_ROWSET_H */
