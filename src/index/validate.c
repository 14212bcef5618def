/*-------------------------------------------------------------------------
 *
 * validate.c
 *	  amvalidate: whether an operator class is one that scans can serve.
 *
 * A scan never calls an operator.  It goes by the strategy number and the type
 * of the operand, so each operator must mean just what those say.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_am_d.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type_d.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/fmgroids.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "index/index.h"
#include "type/index_adapter.h"

#define BIT(strategy) (1U << SETIDX_STRATEGY_##strategy)

/* What the operator classes for one sort of type must hold. */
typedef struct ClassRules
{
	uint32 required; /* a bit for each strategy */
	const char *required_names;

	/* The strategy that an operator stands for, or SETIDX_STRATEGY_NONE. */
	SetidxStrategy (*strategy_of)(Form_pg_amop member);
} ClassRules;

static SetidxStrategy
set_strategy(Form_pg_amop member)
{
	return setidx_operator_strategy(member->amopopr, true);
}

static SetidxStrategy
jsonb_strategy(Form_pg_amop member)
{
	switch (get_opcode(member->amopopr))
	{
		case F_JSONB_EXISTS_ANY:
			return SETIDX_STRATEGY_OVERLAPS;
		case F_JSONB_CONTAINS:
		case F_JSONB_EXISTS_ALL:
			return SETIDX_STRATEGY_CONTAINS;
		case F_JSONB_CONTAINED:
			return SETIDX_STRATEGY_CONTAINED;
		case F_JSONB_EXISTS:
			return SETIDX_STRATEGY_HAS_ELEMENT;
		default:
			return SETIDX_STRATEGY_NONE;
	}
}

/* Describe a type of scalar, or return false if the type is none. */
static bool
describe_scalar(Oid type, SetidxAdapter *adapter)
{
	*adapter = (SetidxAdapter){.type = type};
	if (type == ANYENUMOID ||
		setidx_string_routine.recognizes(type, InvalidOid))
		return true;
	if (!setidx_number_routine.recognizes(type, InvalidOid))
		return false;
	setidx_number_routine.init(adapter, InvalidOid);
	return true;
}

/* A scalar's operator means what it does in the type's default btree class. */
static SetidxStrategy
scalar_strategy(Form_pg_amop member)
{
	static const SetidxStrategy from_btree[] = {
		[InvalidStrategy] = SETIDX_STRATEGY_NONE,
		[BTLessStrategyNumber] = SETIDX_STRATEGY_LESS,
		[BTLessEqualStrategyNumber] = SETIDX_STRATEGY_LESS_EQUAL,
		[BTEqualStrategyNumber] = SETIDX_STRATEGY_EQUALS,
		[BTGreaterEqualStrategyNumber] = SETIDX_STRATEGY_GREATER_EQUAL,
		[BTGreaterStrategyNumber] = SETIDX_STRATEGY_GREATER,
	};
	SetidxAdapter left;
	SetidxAdapter right;
	Oid btree_class;
	int number;

	if (!describe_scalar(member->amoplefttype, &left) ||
		!describe_scalar(member->amoprighttype, &right))
		return SETIDX_STRATEGY_NONE;
	btree_class = GetDefaultOpClass(member->amoplefttype, BTREE_AM_OID);
	number = get_op_opfamily_strategy(member->amopopr,
									  get_opclass_family(btree_class));
	if (!left.is_ordered && number != BTEqualStrategyNumber)
		return SETIDX_STRATEGY_NONE;
	return from_btree[number];
}

static const ClassRules set_rules = {BIT(OVERLAPS) | BIT(CONTAINS) |
										 BIT(CONTAINED) | BIT(EQUALS),
									 "one of &&, @>, <@ and =", set_strategy};
static const ClassRules jsonb_rules = {BIT(CONTAINS) | BIT(CONTAINED),
									   "one of @> and <@", jsonb_strategy};
static const ClassRules scalar_rules = {BIT(EQUALS), "=", scalar_strategy};

/*
 * The rules for a class, or NULL if its access method cannot index its type.
 */
static const ClassRules *
find_rules(Form_pg_opclass opclass)
{
	Oid type = opclass->opcintype;
	SetidxAdapter scalar;

	if (type == ANYARRAYOID || setidx_adapter_supports(type))
		return &set_rules;

	/* The methods that take several columns are those that write format 2. */
	if (!GetIndexAmRoutineByAmId(opclass->opcmethod, false)->amcanmulticol)
		return NULL;
	if (type == JSONBOID)
		return &jsonb_rules;
	return describe_scalar(type, &scalar) ? &scalar_rules : NULL;
}

static bool
complain(Form_pg_opclass opclass, const char *problem)
{
	ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				   errmsg("operator class \"%s\" of access method %s %s",
						  NameStr(opclass->opcname),
						  get_am_name(opclass->opcmethod), problem)));
	return false;
}

static bool
operator_is_valid(Form_pg_amop member, const ClassRules *rules)
{
	if (member->amopstrategy == SETIDX_STRATEGY_DISTANCE)
		return member->amoppurpose == AMOP_ORDER &&
			   setidx_type_is_intset(member->amoplefttype) &&
			   check_amop_signature(member->amopopr, FLOAT8OID,
									member->amoplefttype,
									member->amoplefttype) &&
			   opfamily_can_sort_type(member->amopsortfamily, FLOAT8OID);

	return member->amoppurpose == AMOP_SEARCH &&
		   check_amop_signature(member->amopopr, BOOLOID, member->amoplefttype,
								member->amoprighttype) &&
		   (int) rules->strategy_of(member) == member->amopstrategy;
}

bool
setidx_validate(Oid opclass_oid)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass_oid));
	Form_pg_opclass opclass;
	const ClassRules *rules;
	CatCList *members;
	uint32 strategies = 0;
	bool valid = true;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass_oid);
	opclass = (Form_pg_opclass) GETSTRUCT(tuple);

	rules = find_rules(opclass);
	if (rules == NULL)
	{
		valid =
			complain(opclass, psprintf("is for type %s, which is not a set",
									   format_type_be(opclass->opcintype)));
		rules = &set_rules;
	}

	members = SearchSysCacheList1(AMOPSTRATEGY,
								  ObjectIdGetDatum(opclass->opcfamily));
	for (int i = 0; i < members->n_members; i++)
	{
		Form_pg_amop member =
			(Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (!operator_is_valid(member, rules))
			valid = complain(
				opclass, psprintf("has operator %s, which is not strategy %d",
								  format_operator(member->amopopr),
								  member->amopstrategy));
		else if (member->amoplefttype == opclass->opcintype)
			strategies |= 1U << member->amopstrategy;
	}
	if ((strategies & rules->required) != rules->required)
		valid = complain(opclass, psprintf("lacks %s", rules->required_names));

	ReleaseCatCacheList(members);
	ReleaseSysCache(tuple);
	return valid;
}
