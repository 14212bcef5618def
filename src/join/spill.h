/*-------------------------------------------------------------------------
 *
 * spill.h
 *	  The files of a set join whose stored input does not fit in memory.
 *
 * First the whole stored input goes to one tape, which tells its size and how
 * frequent its elements are.  Then it is divided into partitions
 * (algorithm/route.h), and so are the probes.  That leaves a series of tasks,
 * each a join of some stored rows with some probes, which together find each
 * matching pair once:
 *
 * - each partition's stored rows, with its own probes and the broadcast ones;
 * - the stored rows that were kept apart, with all the other probes;
 * - all the stored rows, with the probes that were kept apart.
 *
 * A task that does not fit in memory is run in batches, and its probes are
 * read again for each.  Where partitions would not pay, there are none, and
 * all stored rows count as kept apart.
 *
 *-------------------------------------------------------------------------
 */
#ifndef SETIDX_JOIN_SPILL_H
#define SETIDX_JOIN_SPILL_H

#include "storage/barrier.h"
#include "storage/sharedfileset.h"
#include "utils/dsa.h"

#include "join/flags.h"
#include "join/table.h"

/* What parallel processes need to divide the partitions among themselves. */
typedef struct SetidxSharedSpill
{
	SharedFileSet files;
	pg_atomic_uint32 nprocesses; /* that have probes in those files */
	pg_atomic_uint32 next_partition;
	pg_atomic_uint32 has_collision; /* that some process's lexicon has seen */

	/* Its phase is 0 until the processes have partitioned their probes. */
	Barrier barrier;

	/* For each process that has, an array of SetidxTape. */
	dsa_pointer probe_tapes[FLEXIBLE_ARRAY_MEMBER];
} SetidxSharedSpill;

/* What the join tells its spill files. */
typedef struct SetidxSpillSetup
{
	SetidxJoinInput *build;
	SetidxJoinInput *probe;
	JoinType jointype;
	size_t memory;

	/* All but what depends on the stored rows and on the memory. */
	SetidxRouteProblem problem;

	/* These two are NULL unless the stored input is shared. */
	SetidxSharedSpill *shared;
	dsa_area *area;
} SetidxSpillSetup;

/* The probes of one process: a tape for each partition, and a few more. */
typedef struct SetidxProbeTapes
{
	SetidxTapeFile file;
	SetidxTape *tapes;
} SetidxProbeTapes;

typedef enum SetidxSpillPhase
{
	SETIDX_SPILL_OWN_PARTITIONS,
	SETIDX_SPILL_SHARED_PARTITIONS,
	SETIDX_SPILL_STORED_APART,
	SETIDX_SPILL_PROBES_APART,
	SETIDX_SPILL_FINISHED
} SetidxSpillPhase;

typedef struct SetidxJoinSpill
{
	SetidxSpillSetup setup;
	MemoryContext context;
	SetidxRouter router;
	uint32 npartitions;
	SetidxTapeWriter writer;
	size_t batch_memory; /* what is left for the tasks */

	/* For EXPLAIN. */
	uint64 nstored;
	uint64 nprobes;
	uint64 ncopies; /* of rows, in partitions */

	SetidxTapeFile build_file;
	SetidxTape all_stored;
	SetidxTape *stored_tapes; /* by partition, and then those kept apart */
	uint64 nelements;		  /* in all the stored sets */
	uint64 batch_bytes;		  /* what the first batch takes on tape */

	SetidxProbeTapes own;
	bool pools_probes;		  /* they are for any process to join */
	int process;			  /* if so, our place among those that do */
	SetidxProbeTapes *pooled; /* of all processes that do so */
	int npooled;

	SetidxMatchFlags flags;

	/* The present task. */
	SetidxSpillPhase phase;
	uint32 next_partition;
	uint32 partition;
	SetidxTapeReader stored_reader;
	SetidxTapeReader probe_reader;
	int probe_tapes_opened;
} SetidxJoinSpill;

/* The most partitions that can be written with that much memory. */
extern uint32 setidx_spill_max_partitions(size_t memory);

/* Make a spill that has no rows yet, in a context of its own. */
extern SetidxJoinSpill *setidx_spill_create(const SetidxSpillSetup *setup,
											MemoryContext parent);
extern void setidx_spill_destroy(SetidxJoinSpill *spill);

/*
 * Writing, in this order.  The first call takes the row that did not fit and
 * all those of the table, which it clears.  The two "put" functions take the
 * row that their input has in hand, which must be able to match.
 */
extern void setidx_spill_begin_stored(SetidxJoinSpill *spill,
									  SetidxJoinTable *table);
extern void setidx_spill_put_stored(SetidxJoinSpill *spill);
extern void setidx_spill_end_stored(SetidxJoinSpill *spill);
extern void setidx_spill_begin_probes(SetidxJoinSpill *spill);
extern void setidx_spill_put_probe(SetidxJoinSpill *spill);

/* In a parallel inner join, this waits for the other processes. */
extern void setidx_spill_end_probes(SetidxJoinSpill *spill);

/*
 * List what setidx_spill_end_stored() has made; see image.h.  A reader passes
 * a new spill, and goes on with its probes.
 */
extern void setidx_spill_share(SetidxJoinSpill *spill, SetidxImage *image);

/* Move on to the next task that can have a match, or return false. */
extern bool setidx_spill_next_task(SetidxJoinSpill *spill);

static inline bool
setidx_spill_in_partition(const SetidxJoinSpill *spill)
{
	return spill->phase <= SETIDX_SPILL_SHARED_PARTITIONS;
}

/*
 * Put the task's next stored row or probe in its input's hand.  A semi or anti
 * join is not given the preserved rows that have matched already.
 */
extern bool setidx_spill_read_stored(SetidxJoinSpill *spill);
extern void setidx_spill_rewind_probes(SetidxJoinSpill *spill);
extern bool setidx_spill_read_probe(SetidxJoinSpill *spill);

/* Whether a semi or anti join has no row left that waits for a match. */
static inline bool
setidx_spill_is_settled(const SetidxJoinSpill *spill)
{
	return (spill->setup.jointype == JOIN_SEMI ||
			spill->setup.jointype == JOIN_ANTI) &&
		   spill->flags.nset == spill->flags.nrows;
}

/*
 * After the last task of a left or anti join: put the next preserved row that
 * has not matched in its input's hand, or return false.
 */
extern bool setidx_spill_read_unmatched(SetidxJoinSpill *spill);

extern uint64 setidx_spill_disk_bytes(const SetidxJoinSpill *spill);

#endif /* SETIDX_JOIN_SPILL_H */
