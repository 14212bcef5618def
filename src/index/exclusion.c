/*-------------------------------------------------------------------------
 *
 * exclusion.c
 *	  Makes an exclusion constraint depend on its operators.
 *
 * The server records no such dependency.  It takes the operators for members
 * of the index's operator class, which cannot be dropped without the index.
 * But intarray's operators are loose members of our families, and go when
 * intarray is dropped.  A constraint that still named one would make every
 * insert fail, and pg_dump too.
 *
 * The index's build is no place to record the dependency, because ALTER TABLE
 * can create a constraint anew and keep the built index.  The object access
 * hook sees every new constraint.  It is installed in time, as the server has
 * called our access method's handler by then.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/dependency.h"
#include "catalog/objectaccess.h"
#include "catalog/pg_am.h"
#include "catalog/pg_constraint.h"
#include "catalog/pg_operator.h"
#include "utils/array.h"
#include "utils/fmgroids.h"
#include "utils/snapmgr.h"
#include "utils/syscache.h"

#include "compat.h"
#include "setidx.h"

#define SYMBOL_PREFIX "setidx_"

static object_access_hook_type previous_hook;

/*
 * Return a copy of the catalog's row for an object that the running command
 * has just created, and that the system caches therefore do not show yet.
 */
static HeapTuple
read_new_row(Relation catalog, Oid index, AttrNumber oid_column, Oid object)
{
	ScanKeyData key;
	SysScanDesc scan;
	HeapTuple row;

	ScanKeyInit(&key, oid_column, BTEqualStrategyNumber, F_OIDEQ,
				ObjectIdGetDatum(object));
	scan = systable_beginscan(catalog, index, true, SnapshotSelf, 1, &key);
	row = heap_copytuple(systable_getnext(scan));
	systable_endscan(scan);
	if (row == NULL)
		elog(ERROR, "could not find object %u in catalog \"%s\"", object,
			 RelationGetRelationName(catalog));
	return row;
}

/* An access method is known by its handler's C symbol, as names can change. */
static bool
is_our_index(Oid index)
{
	Relation catalog = table_open(RelationRelationId, AccessShareLock);
	HeapTuple row =
		read_new_row(catalog, ClassOidIndexId, Anum_pg_class_oid, index);
	Oid method = ((Form_pg_class) GETSTRUCT(row))->relam;
	Oid handler =
		GetSysCacheOid1(AMOID, Anum_pg_am_amhandler, ObjectIdGetDatum(method));
	char *library;
	char *symbol;

	table_close(catalog, AccessShareLock);
	fmgr_symbol(handler, &library, &symbol);
	return library != NULL &&
		   strncmp(symbol, SYMBOL_PREFIX, strlen(SYMBOL_PREFIX)) == 0;
}

/* The server leaves out the dependencies on built-in operators. */
static void
depend_on_operators(Oid constraint, ArrayType *operators)
{
	const Oid *oids = (const Oid *) ARR_DATA_PTR(operators);
	ObjectAddresses *referenced = new_object_addresses();
	ObjectAddress address;

	Assert(ARR_NDIM(operators) == 1 && !ARR_HASNULL(operators));
	for (int i = 0; i < ARR_DIMS(operators)[0]; i++)
	{
		ObjectAddressSet(address, OperatorRelationId, oids[i]);
		add_exact_object_address(&address, referenced);
	}
	ObjectAddressSet(address, ConstraintRelationId, constraint);
	record_object_address_dependencies(&address, referenced,
									   DEPENDENCY_NORMAL);
	free_object_addresses(referenced);
}

static void
constraint_created(Oid constraint)
{
	Relation catalog = table_open(ConstraintRelationId, AccessShareLock);
	HeapTuple row = read_new_row(catalog, ConstraintOidIndexId,
								 Anum_pg_constraint_oid, constraint);
	bool is_null;
	Datum operators = heap_getattr(row, Anum_pg_constraint_conexclop,
								   RelationGetDescr(catalog), &is_null);

	if (!is_null &&
		is_our_index(((Form_pg_constraint) GETSTRUCT(row))->conindid))
		depend_on_operators(constraint, DatumGetArrayTypeP(operators));
	table_close(catalog, AccessShareLock);
}

static void
object_accessed(ObjectAccessType access, Oid catalog, Oid object, int sub_id,
				void *arg)
{
	if (previous_hook != NULL)
		previous_hook(access, catalog, object, sub_id, arg);
	if (access == OAT_POST_CREATE && catalog == ConstraintRelationId)
		constraint_created(object);
}

void
setidx_exclusion_init(void)
{
	previous_hook = object_access_hook;
	object_access_hook = object_accessed;
}
