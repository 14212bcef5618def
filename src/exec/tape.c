/*-------------------------------------------------------------------------
 *
 * tape.c
 *	  Writing and reading the chunks of tapes.
 *
 * Chunks go straight between their buffers and the file, so there is no
 * BufFile here.  The server still applies temp_file_limit and
 * temp_tablespaces, and removes the file after an error.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "commands/tablespace.h"
#include "executor/instrument.h"
#include "miscadmin.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

#include "exec/tape.h"

/* Before PostgreSQL 16, one read or write takes an int for its size. */
#define MAX_TRANSFER_BYTES ((size_t) 1 << 30)

void
setidx_tape_file_create(SetidxTapeFile *file, FileSet *set, const char *name)
{
	Assert(!file->is_open);
	*file = (SetidxTapeFile){true, FileSetCreate(set, name), 0};
}

void
setidx_tape_file_open(SetidxTapeFile *file, FileSet *set, const char *name)
{
	File opened = FileSetOpen(set, name, O_RDONLY);

	Assert(!file->is_open);
	if (opened <= 0)
		ereport(ERROR,
				(errcode_for_file_access(),
				 errmsg("could not open temporary file \"%s\": %m", name)));
	*file = (SetidxTapeFile){true, opened, 0};
}

void
setidx_tape_file_close(SetidxTapeFile *file)
{
	if (file->is_open)
		FileClose(file->file);
	*file = (SetidxTapeFile){0};
}

/* The number of blocks that end in that range, for EXPLAIN (BUFFERS). */
static int64
count_blocks(uint64 offset, size_t bytes)
{
	return (int64) ((offset + bytes) / BLCKSZ - offset / BLCKSZ);
}

void
setidx_tape_file_write(SetidxTapeFile *file, uint64 offset, void *data,
					   size_t bytes)
{
	if (!file->is_open)
	{
		PrepareTempTablespaces();
		*file = (SetidxTapeFile){true, OpenTemporaryFile(false), 0};
	}
	for (size_t done = 0; done < bytes;)
	{
		ssize_t written =
			FileWrite(file->file, (char *) data + done,
					  (int) Min(bytes - done, MAX_TRANSFER_BYTES),
					  (off_t) (offset + done), WAIT_EVENT_BUFFILE_WRITE);

		if (written <= 0)
			ereport(ERROR, (errcode_for_file_access(),
							errmsg("could not write to file \"%s\": %m",
								   FilePathName(file->file))));
		done += written;
	}
	file->bytes = Max(file->bytes, offset + bytes);
	pgBufferUsage.temp_blks_written += count_blocks(offset, bytes);
}

void
setidx_tape_file_read(const SetidxTapeFile *file, uint64 offset, void *data,
					  size_t bytes)
{
	Assert(file->is_open);
	for (size_t done = 0; done < bytes;)
	{
		ssize_t nread =
			FileRead(file->file, (char *) data + done,
					 (int) Min(bytes - done, MAX_TRANSFER_BYTES),
					 (off_t) (offset + done), WAIT_EVENT_BUFFILE_READ);

		if (nread < 0)
			ereport(ERROR, (errcode_for_file_access(),
							errmsg("could not read file \"%s\": %m",
								   FilePathName(file->file))));
		if (nread == 0)
			ereport(ERROR, (errcode(ERRCODE_IO_ERROR),
							errmsg("unexpected end of file \"%s\"",
								   FilePathName(file->file))));
		done += nread;
	}
	pgBufferUsage.temp_blks_read += count_blocks(offset, bytes);
}

/*
 * The tape as far as it is in the file, which is also its next chunk's link.
 */
static inline SetidxTape *
written_part(const SetidxTapeWriter *writer, int tape)
{
	return (SetidxTape *) setidx_tape_buffer(writer, tape);
}

void
setidx_tape_writer_begin(SetidxTapeWriter *writer, SetidxTapeFile *file,
						 int ntapes, size_t chunk_bytes)
{
	chunk_bytes = MAXALIGN_DOWN(chunk_bytes);
	Assert(chunk_bytes > sizeof(SetidxTape) && chunk_bytes <= MaxAllocSize);
	*writer = (SetidxTapeWriter){
		.file = file,
		.ntapes = ntapes,
		.chunk_bytes = chunk_bytes,
		.buffers = palloc0(ntapes * (chunk_bytes + SETIDX_TAPE_SLACK)),
		.used = palloc(ntapes * sizeof(uint32))};
	for (int tape = 0; tape < ntapes; tape++)
		writer->used[tape] = sizeof(SetidxTape);
}

static void
append_chunk(SetidxTapeWriter *writer, int tape, char *chunk, size_t bytes)
{
	uint64 offset = writer->file->bytes;

	CHECK_FOR_INTERRUPTS();
	setidx_tape_file_write(writer->file, offset, chunk, bytes);
	*written_part(writer, tape) = (SetidxTape){offset, bytes};
}

static void
flush_buffer(SetidxTapeWriter *writer, int tape)
{
	if (writer->used[tape] > sizeof(SetidxTape))
		append_chunk(writer, tape, setidx_tape_buffer(writer, tape),
					 writer->used[tape]);
	writer->used[tape] = sizeof(SetidxTape);
}

void *
setidx_tape_make_room(SetidxTapeWriter *writer, int tape, size_t bytes)
{
	if (sizeof(SetidxTape) + bytes > writer->chunk_bytes)
	{
		writer->oversized = MemoryContextAllocExtended(
			GetMemoryChunkContext(writer->buffers),
			sizeof(SetidxTape) + bytes + SETIDX_TAPE_SLACK,
			MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
		return writer->oversized + sizeof(SetidxTape);
	}
	flush_buffer(writer, tape);
	return setidx_tape_buffer(writer, tape) + sizeof(SetidxTape);
}

void
setidx_tape_write_oversized(SetidxTapeWriter *writer, int tape, size_t bytes)
{
	*(SetidxTape *) writer->oversized = *written_part(writer, tape);
	append_chunk(writer, tape, writer->oversized, sizeof(SetidxTape) + bytes);
	pfree(writer->oversized);
	writer->oversized = NULL;
}

void
setidx_tape_writer_end(SetidxTapeWriter *writer, SetidxTape *tapes)
{
	for (int tape = 0; tape < writer->ntapes; tape++)
	{
		flush_buffer(writer, tape);
		tapes[tape] = *written_part(writer, tape);
	}
	pfree(writer->buffers);
	pfree(writer->used);
	*writer = (SetidxTapeWriter){0};
}

bool
setidx_tape_read_chunk(SetidxTapeReader *reader)
{
	SetidxTape chunk = reader->rest;

	if (setidx_tape_is_empty(chunk))
		return false;
	CHECK_FOR_INTERRUPTS();

	/* Give back the room of an oversized record once it has been read. */
	if (chunk.bytes > reader->capacity ||
		reader->capacity > Max(4 * chunk.bytes, (size_t) 8 * BLCKSZ))
	{
		if (reader->buffer != NULL)
			pfree(reader->buffer);
		reader->buffer = NULL;
		reader->buffer = MemoryContextAllocExtended(
			reader->context, chunk.bytes + SETIDX_TAPE_SLACK,
			MCXT_ALLOC_HUGE | MCXT_ALLOC_ZERO);
		reader->capacity = chunk.bytes;
	}
	setidx_tape_file_read(reader->file, chunk.offset, reader->buffer,
						  chunk.bytes);
	reader->rest = *(SetidxTape *) reader->buffer;
	reader->next = reader->buffer + sizeof(SetidxTape);
	reader->end = reader->buffer + chunk.bytes;
	return true;
}
