/*-------------------------------------------------------------------------
 *
 * tape.h
 *	  Many streams of records in one temporary file: the spill file of all
 *	  nodes.
 *
 * A tape is a chain of chunks, each of which holds whole records and points to
 * the chunk that was written before it.  So the file is only ever appended to,
 * a record is read where it lies in the buffer, and a finished tape is just
 * two numbers, which any process can follow any number of times.  The server's
 * logical tapes allow none of that.  The price is that records do not come
 * back in the order in which they were written.
 *
 * A record's size must be a multiple of MAXIMUM_ALIGNOF, and its reader must
 * be able to tell that size.  Writers and readers may touch SETIDX_TAPE_SLACK
 * bytes past a record's end.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_EXEC_TAPE_H
#define SETIDX_EXEC_TAPE_H

#include "storage/fd.h"
#include "storage/fileset.h"

#define SETIDX_TAPE_SLACK 8

/* It is no file yet if all zero; a private one is then made when needed. */
typedef struct SetidxTapeFile
{
	bool is_open;
	File file;
	uint64 bytes; /* that this process has written */
} SetidxTapeFile;

/*
 * Make a file that other processes can open by its name, or open such a one.
 */
extern void setidx_tape_file_create(SetidxTapeFile *file, FileSet *set,
									const char *name);
extern void setidx_tape_file_open(SetidxTapeFile *file, FileSet *set,
								  const char *name);
extern void setidx_tape_file_close(SetidxTapeFile *file);

/* For a file that holds something other than tapes. */
extern void setidx_tape_file_write(SetidxTapeFile *file, uint64 offset,
								   void *data, size_t bytes);
extern void setidx_tape_file_read(const SetidxTapeFile *file, uint64 offset,
								  void *data, size_t bytes);

/* Where the last chunk of a tape lies.  An empty tape is all zero. */
typedef struct SetidxTape
{
	uint64 offset;
	uint64 bytes;
} SetidxTape;

static inline bool
setidx_tape_is_empty(SetidxTape tape)
{
	return tape.bytes == 0;
}

/* Some tapes that are being written to one file. */
typedef struct SetidxTapeWriter
{
	SetidxTapeFile *file;
	int ntapes;
	size_t chunk_bytes;
	char *buffers; /* a chunk for each tape, which begins with a SetidxTape */
	uint32 *used;  /* of each buffer */
	char *oversized; /* a chunk for the one record that fits no buffer */
} SetidxTapeWriter;

/* The memory that a writer takes for each tape, besides its chunk. */
#define SETIDX_TAPE_OVERHEAD (SETIDX_TAPE_SLACK + sizeof(uint32))

/* The buffers are allocated in the current context. */
extern void setidx_tape_writer_begin(SetidxTapeWriter *writer,
									 SetidxTapeFile *file, int ntapes,
									 size_t chunk_bytes);

/* Finish the tapes, write them to "tapes", and free the buffers. */
extern void setidx_tape_writer_end(SetidxTapeWriter *writer,
								   SetidxTape *tapes);

/* These two are for the inline functions below. */
extern void *setidx_tape_make_room(SetidxTapeWriter *writer, int tape,
								   size_t bytes);
extern void setidx_tape_write_oversized(SetidxTapeWriter *writer, int tape,
										size_t bytes);

static inline char *
setidx_tape_buffer(const SetidxTapeWriter *writer, int tape)
{
	Assert(tape >= 0 && tape < writer->ntapes);
	return writer->buffers + tape * (writer->chunk_bytes + SETIDX_TAPE_SLACK);
}

/*
 * Make a tape that has no records yet go on from a finished one of that file.
 */
static inline void
setidx_tape_continue(SetidxTapeWriter *writer, int tape, SetidxTape earlier)
{
	*(SetidxTape *) setidx_tape_buffer(writer, tape) = earlier;
}

/* Return room for a record.  Fill it, and then call setidx_tape_commit(). */
static inline void *
setidx_tape_reserve(SetidxTapeWriter *writer, int tape, size_t bytes)
{
	Assert(bytes == MAXALIGN(bytes) && writer->oversized == NULL);
	if (unlikely(writer->used[tape] + bytes > writer->chunk_bytes))
		return setidx_tape_make_room(writer, tape, bytes);
	return setidx_tape_buffer(writer, tape) + writer->used[tape];
}

static inline void
setidx_tape_commit(SetidxTapeWriter *writer, int tape, size_t bytes)
{
	if (unlikely(writer->oversized != NULL))
		setidx_tape_write_oversized(writer, tape, bytes);
	else
		writer->used[tape] += (uint32) bytes;
}

typedef struct SetidxTapeReader
{
	MemoryContext context;
	const SetidxTapeFile *file;
	SetidxTape rest;
	char *buffer;
	size_t capacity;
	const char *next; /* the caller moves this past each record */
	const char *end;
} SetidxTapeReader;

/* Start on a tape.  The reader must have its "context", or be one in use. */
static inline void
setidx_tape_reader_open(SetidxTapeReader *reader, const SetidxTapeFile *file,
						SetidxTape tape)
{
	reader->file = file;
	reader->rest = tape;
	reader->next = reader->end = NULL;
}

extern bool setidx_tape_read_chunk(SetidxTapeReader *reader);

/* Whether there is a record at "next".  It lasts until the next call. */
static inline bool
setidx_tape_has_next(SetidxTapeReader *reader)
{
	Assert(reader->next <= reader->end);
	return likely(reader->next != reader->end) ||
		   setidx_tape_read_chunk(reader);
}

#endif /* SETIDX_EXEC_TAPE_H */
