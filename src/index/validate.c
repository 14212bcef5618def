/*-------------------------------------------------------------------------
 *
 * validate.c
 *	  amvalidate: whether an operator class is one that scans can serve.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include "access/amvalidate.h"
#include "access/htup_details.h"
#include "catalog/pg_amop.h"
#include "catalog/pg_opclass.h"
#include "catalog/pg_type_d.h"
#include "commands/defrem.h"
#include "utils/builtins.h"
#include "utils/catcache.h"
#include "utils/lsyscache.h"
#include "utils/regproc.h"
#include "utils/syscache.h"

#include "index/index.h"

#define REQUIRED_STRATEGIES                                                   \
	(1 << SETIDX_STRATEGY_OVERLAPS | 1 << SETIDX_STRATEGY_CONTAINS |          \
	 1 << SETIDX_STRATEGY_CONTAINED | 1 << SETIDX_STRATEGY_EQUALS)

static bool
complain(Form_pg_opclass opclass, const char *problem)
{
	ereport(INFO, (errcode(ERRCODE_INVALID_OBJECT_DEFINITION),
				   errmsg("operator class \"%s\" of access method %s %s",
						  NameStr(opclass->opcname),
						  get_am_name(opclass->opcmethod), problem)));
	return false;
}

/* A scan never calls the operator, so it must mean what its number says. */
static bool
operator_is_valid(Form_pg_amop member)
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
		   (int) setidx_operator_strategy(member->amopopr, true) ==
			   member->amopstrategy;
}

bool
setidx_validate(Oid opclass_oid)
{
	HeapTuple tuple = SearchSysCache1(CLAOID, ObjectIdGetDatum(opclass_oid));
	Form_pg_opclass opclass;
	CatCList *members;
	uint32 strategies = 0;
	bool valid = true;

	if (!HeapTupleIsValid(tuple))
		elog(ERROR, "cache lookup failed for operator class %u", opclass_oid);
	opclass = (Form_pg_opclass) GETSTRUCT(tuple);

	if (opclass->opcintype != ANYARRAYOID &&
		!setidx_adapter_supports(opclass->opcintype))
		valid =
			complain(opclass, psprintf("is for type %s, which is not a set",
									   format_type_be(opclass->opcintype)));

	members = SearchSysCacheList1(AMOPSTRATEGY,
								  ObjectIdGetDatum(opclass->opcfamily));
	for (int i = 0; i < members->n_members; i++)
	{
		Form_pg_amop member =
			(Form_pg_amop) GETSTRUCT(&members->members[i]->tuple);

		if (!operator_is_valid(member))
			valid = complain(
				opclass, psprintf("has operator %s, which is not strategy %d",
								  format_operator(member->amopopr),
								  member->amopstrategy));
		else if (member->amoplefttype == opclass->opcintype)
			strategies |= 1 << member->amopstrategy;
	}
	if ((strategies & REQUIRED_STRATEGIES) != REQUIRED_STRATEGIES)
		valid = complain(opclass, "lacks one of &&, @>, <@ and =");

	ReleaseCatCacheList(members);
	ReleaseSysCache(tuple);
	return valid;
}
