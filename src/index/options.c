/*-------------------------------------------------------------------------
 *
 * options.c
 *	  The WITH options of settrie and sigfile.
 *
 * Options shape only the segments that are written under them.  Each segment
 * describes itself, so ALTER INDEX cannot change an answer.
 *
 *-------------------------------------------------------------------------
 */
#include "postgres.h"

#include <ctype.h>

#include "access/reloptions.h"
#include "utils/rel.h"

#include "index/index.h"
#include "setidx.h"

/*
 * settrie and sigfile share this struct, and leave each other's fields zero.
 */
typedef struct IndexOptions
{
	int32 vl_len_;
	int element_order;
	int pairs; /* the offset of a string */
	int organization;
	int signature_bits;
	int element_bits;
} IndexOptions;

static relopt_kind settrie_kind;
static relopt_kind sigfile_kind;

static relopt_enum_elt_def element_orders[] = {
	{"auto", SETIDX_ORDER_AUTO},
	{"rare_first", SETIDX_ORDER_RARE_FIRST},
	{"frequent_first", SETIDX_ORDER_FREQUENT_FIRST},
	{"value", SETIDX_ORDER_VALUE},
	{NULL, 0}};

static relopt_enum_elt_def organizations[] = {
	{"sequential", SETIDX_ORGANIZATION_SEQUENTIAL},
	{"extendible", SETIDX_ORGANIZATION_EXTENDIBLE},
	{"linear", SETIDX_ORGANIZATION_LINEAR},
	{NULL, 0}};

static SETIDX_NORETURN void
bad_pairs(uint32 pair, const char *problem)
{
	ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
					errmsg("invalid value for option \"pairs\""),
					errdetail("Pair %u %s.", pair + 1, problem),
					errhint("Write pairs of integers, as in '3 7, 3 9'.")));
}

static const char *
skip_spaces(const char *text)
{
	while (isspace((unsigned char) *text))
		text++;
	return text;
}

/* Read one integer of the pair with that number, and move *text past it. */
static SetidxKey
parse_element(const char **text, uint32 pair)
{
	char *end;
	int64 element;

	errno = 0;
	element = strtoi64(*text, &end, 10);
	if (end == *text ||
		(*end != '\0' && *end != ',' && end == skip_spaces(end)))
		bad_pairs(pair, "is not two integers");
	if (errno == ERANGE)
		bad_pairs(pair, "has an integer that is out of range");
	*text = skip_spaces(end);
	return element;
}

/* Parse the option "pairs", which may be NULL.  Bad text is an error. */
static void
parse_pairs(const char *text, SetidxLayoutOptions *options)
{
	SetidxKey *pairs;

	if (text == NULL || *skip_spaces(text) == '\0')
		return;
	options->pairs = pairs = palloc(sizeof(SetidxKey) * 2 * SETIDX_MAX_PAIRS);
	do
	{
		SetidxKey first = parse_element(&text, options->npairs);
		SetidxKey second = parse_element(&text, options->npairs);

		if (*text != '\0' && *text != ',')
			bad_pairs(options->npairs, "is not two integers");
		if (first == second)
			bad_pairs(options->npairs, "has one element twice");
		if (options->npairs == SETIDX_MAX_PAIRS)
			ereport(ERROR, (errcode(ERRCODE_PROGRAM_LIMIT_EXCEEDED),
							errmsg("option \"pairs\" lists more than %d pairs",
								   SETIDX_MAX_PAIRS)));
		*pairs++ = Min(first, second);
		*pairs++ = Max(first, second);
		options->npairs++;
	} while (*text++ == ',');
}

static void
validate_pairs(const char *text)
{
	SetidxLayoutOptions options = {0};

	parse_pairs(text, &options);
}

void
setidx_index_init(void)
{
	settrie_kind = add_reloption_kind();
	add_enum_reloption(settrie_kind, "element_order",
					   "The order of elements along the trie's paths",
					   element_orders, SETIDX_ORDER_AUTO,
					   "Valid values are \"auto\", \"rare_first\", "
					   "\"frequent_first\" and \"value\".",
					   ShareUpdateExclusiveLock);
	add_string_reloption(settrie_kind, "pairs",
						 "Pairs of elements that get a list of their own", "",
						 validate_pairs, ShareUpdateExclusiveLock);

	sigfile_kind = add_reloption_kind();
	add_enum_reloption(
		sigfile_kind, "organization", "How signatures are arranged",
		organizations, SETIDX_ORGANIZATION_SEQUENTIAL,
		"Valid values are \"sequential\", \"extendible\" and \"linear\".",
		ShareUpdateExclusiveLock);
	add_int_reloption(sigfile_kind, "signature_bits",
					  "The width of a signature; 0 chooses from the data", 0,
					  0, SETIDX_MAX_SIGNATURE_BITS, ShareUpdateExclusiveLock);
	add_int_reloption(sigfile_kind, "element_bits",
					  "The bits set for an element; 0 chooses from the data",
					  0, 0, SETIDX_MAX_ELEMENT_BITS, ShareUpdateExclusiveLock);
}

bytea *
setidx_settrie_options(Datum options, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{"element_order", RELOPT_TYPE_ENUM,
		 offsetof(IndexOptions, element_order)},
		{"pairs", RELOPT_TYPE_STRING, offsetof(IndexOptions, pairs)}};

	return build_reloptions(options, validate, settrie_kind,
							sizeof(IndexOptions), fields, lengthof(fields));
}

bytea *
setidx_setinv_options(Datum options, bool validate)
{
	List *given = validate ? untransformRelOptions(options) : NIL;

	if (given != NIL)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("unrecognized parameter \"%s\"",
							   linitial_node(DefElem, given)->defname),
						errdetail("A setinv index has no options.")));
	return NULL;
}

bytea *
setidx_sigfile_options(Datum options, bool validate)
{
	static const relopt_parse_elt fields[] = {
		{"organization", RELOPT_TYPE_ENUM,
		 offsetof(IndexOptions, organization)},
		{"signature_bits", RELOPT_TYPE_INT,
		 offsetof(IndexOptions, signature_bits)},
		{"element_bits", RELOPT_TYPE_INT,
		 offsetof(IndexOptions, element_bits)}};
	IndexOptions *parsed =
		build_reloptions(options, validate, sigfile_kind, sizeof(IndexOptions),
						 fields, lengthof(fields));

	if (validate && parsed->signature_bits > 0 &&
		parsed->element_bits > parsed->signature_bits)
		ereport(ERROR, (errcode(ERRCODE_INVALID_PARAMETER_VALUE),
						errmsg("option \"element_bits\" cannot exceed "
							   "\"signature_bits\"")));
	return (bytea *) parsed;
}

void
setidx_layout_options(Relation index, SetidxLayoutOptions *options)
{
	const IndexOptions *given = (IndexOptions *) index->rd_options;

	if (given == NULL)
		return;
	options->element_order = given->element_order;
	options->organization = given->organization;
	options->signature_bits = given->signature_bits;
	options->element_bits = given->element_bits;
	if (given->pairs != 0)
		parse_pairs((const char *) given + given->pairs, options);
}
