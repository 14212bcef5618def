/*-------------------------------------------------------------------------
 *
 * element.c
 *	  How the elements of an array are compared, and how they become keys.
 *
 * Elements are equal when the server's array operators say so: by the default
 * equality of their type, under the collation at hand.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "catalog/pg_type.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"

#include "type/element.h"

#define TYPE_FUNCTIONS (TYPECACHE_EQ_OPR_FINFO | TYPECACHE_HASH_PROC_FINFO)

/* What a walk through a type and all the types inside it has found. */
typedef struct TypeWalk
{
	uint64 hash_version; /* stays 0 if there is no composite type */
	bool has_unhashable;
	bool has_collated_name; /* a name under a nondeterministic collation */
} TypeWalk;

static bool
has_functions(const TypeCacheEntry *type)
{
	return OidIsValid(type->eq_opr_finfo.fn_oid) &&
		   OidIsValid(type->hash_proc_finfo.fn_oid);
}

static bool
is_nondeterministic(Oid collation)
{
	return OidIsValid(collation) && !get_collation_isdeterministic(collation);
}

static void walk_type(Oid type, Oid collation, TypeWalk *walk);

/* Mix the numbers of a composite type's attributes into the hash version. */
static void
walk_attributes(Oid type, TypeWalk *walk)
{
	TupleDesc desc = lookup_rowtype_tupdesc(type, -1);

	for (int i = 0; i < desc->natts; i++)
	{
		Form_pg_attribute attribute = TupleDescAttr(desc, i);

		if (attribute->attisdropped)
			continue;
		walk->hash_version = setidx_hash_key((SetidxKey) walk->hash_version ^
											 attribute->attnum);
		walk_type(attribute->atttypid, attribute->attcollation, walk);
	}
	ReleaseTupleDesc(desc);
	walk->hash_version = setidx_hash_key((SetidxKey) walk->hash_version) | 1;
}

/*
 * The type cache cannot stand in for this walk.  ALTER TYPE resets its entry
 * for the altered type, but not those for the types that contain it.
 */
static void
walk_type(Oid type, Oid collation, TypeWalk *walk)
{
	check_stack_depth();
	type = getBaseType(type);
	if (type_is_array(type))
		walk_type(get_element_type(type), collation, walk);
	else if (type_is_range(type))
		walk_type(get_range_subtype(type), get_range_collation(type), walk);
	else if (type_is_multirange(type))
		walk_type(get_multirange_range(type), collation, walk);
	else if (get_typtype(type) == TYPTYPE_COMPOSITE)
		walk_attributes(type, walk);
	else if (!has_functions(lookup_type_cache(type, TYPE_FUNCTIONS)))
		walk->has_unhashable = true;
	else if (type == NAMEOID && is_nondeterministic(collation))
		walk->has_collated_name = true;
}

static bool
compares_as_integer(const TypeCacheEntry *type)
{
	switch (type->eq_opr_finfo.fn_oid)
	{
		case F_CHAREQ:
		case F_DATE_EQ:
		case F_ENUM_EQ:
		case F_INT2EQ:
		case F_INT4EQ:
		case F_INT8EQ:
		case F_OIDEQ:
		case F_TIME_EQ:
		case F_TIMESTAMP_EQ:
		case F_TIMESTAMPTZ_EQ:
			return true;
		default:
			return false;
	}
}

/* Fill in an element type, whether it is supported or not. */
static void
describe_type(SetidxElementType *element, Oid type, Oid collation)
{
	TypeCacheEntry *entry = lookup_type_cache(type, TYPE_FUNCTIONS);
	TypeWalk walk = {0};

	*element = (SetidxElementType){.type = entry,
								   .collation = collation,
								   .keying = SETIDX_KEYING_HASH,
								   .is_hashable = has_functions(entry)};
	if (compares_as_integer(entry))
	{
		element->keying = SETIDX_KEYING_INTEGER;
		return;
	}
	if (entry->hash_proc_finfo.fn_oid == F_HASHTEXT)
	{
		if (OidIsValid(collation) && !is_nondeterministic(collation))
			element->keying = SETIDX_KEYING_BYTES;
		return;
	}

	walk_type(type, collation, &walk);
	element->hash_version = walk.hash_version;
	if (walk.has_unhashable)
		element->is_hashable = false;
	if (!element->is_hashable)
		element->keying = SETIDX_KEYING_CONSTANT;
	else if (walk.has_collated_name)
	{
		element->keying = entry->hash_proc_finfo.fn_oid == F_HASHNAME
							  ? SETIDX_KEYING_NAME
							  : SETIDX_KEYING_CONSTANT;

		/* Release 0.1.0 stored the server's hash, which misses rows. */
		element->hash_version =
			setidx_hash_key((SetidxKey) walk.hash_version) | 1;
	}
}

bool
setidx_element_type_supported(Oid type)
{
	SetidxElementType element;

	describe_type(&element, type, InvalidOid);
	return element.is_hashable;
}

void
setidx_element_type_refuse(Oid type)
{
	ereport(
		ERROR,
		(errcode(ERRCODE_UNDEFINED_FUNCTION),
		 errmsg("cannot treat an array of type %s as a set",
				format_type_be(type)),
		 errdetail("The element type has no default hash operator class."),
		 errhint(
			 "Cast the array to one of a hashable type, such as text[].")));
}

void
setidx_element_type_init(SetidxElementType *element, Oid type, Oid collation)
{
	describe_type(element, type, collation);
	if (!element->is_hashable)
		setidx_element_type_refuse(type);
}

void
setidx_element_type_init_indexed(SetidxElementType *element, Oid type,
								 Oid collation)
{
	describe_type(element, type, collation);
	if (!element->is_hashable && element->hash_version == 0)
		setidx_element_type_refuse(type);
}

void
setidx_element_type_check(const SetidxElementType *element, Oid actual)
{
	Oid expected = element->type->type_id;

	/* A query may cast a varchar[] column to text[] to compare it. */
	if (actual != expected && !(actual == TEXTOID && expected == VARCHAROID))
		ereport(ERROR,
				(errcode(ERRCODE_DATATYPE_MISMATCH),
				 errmsg("cannot compare arrays of different element types")));
}

bool
setidx_element_type_is_leakproof(const SetidxElementType *element)
{
	Oid equality = element->type->eq_opr_finfo.fn_oid;

	return OidIsValid(equality) && get_func_leakproof(equality);
}

static SetidxKey
integer_key(Datum value, int width)
{
	switch (width)
	{
		case 1:
			return (int8) DatumGetChar(value);
		case 2:
			return DatumGetInt16(value);
		case 4:
			return DatumGetInt32(value);
		default:
			Assert(width == 8);
			return DatumGetInt64(value);
	}
}

static SetidxKey
name_key(Datum name, Oid collation)
{
	text *as_text = cstring_to_text(NameStr(*DatumGetName(name)));
	Datum hash =
		DirectFunctionCall1Coll(hashtext, collation, PointerGetDatum(as_text));

	pfree(as_text);
	return DatumGetUInt32(hash);
}

SetidxKey
setidx_element_key(const SetidxElementType *element, Datum value)
{
	switch (element->keying)
	{
		case SETIDX_KEYING_INTEGER:
			return integer_key(value, element->type->typlen);
		case SETIDX_KEYING_NAME:
			return name_key(value, element->collation);
		case SETIDX_KEYING_CONSTANT:
			return 0;
		default:
			return DatumGetUInt32(FunctionCall1Coll(
				&element->type->hash_proc_finfo, element->collation, value));
	}
}
