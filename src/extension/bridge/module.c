/* Settings, and the context in which the worker judges a call. */
#include "bridge.h"

#include <limits.h>

#include "access/xlog.h"
#include "catalog/pg_extension.h"
#include "commands/dbcommands.h"
#include "miscadmin.h"
#include "utils/builtins.h"
#include "utils/guc.h"
#include "utils/inval.h"
#include "utils/syscache.h"

PG_MODULE_MAGIC;

void		_PG_init(void);

int			festival_workers;
char	   *festival_node;
static int	durability = 1;
static int	root;
static int	seed;
static char *index_directory;
static char *plugin_directory;
static char *passphrase;

static const struct config_enum_entry durabilities[] = {
	{"off", 0, false},
	{"process", 1, false},
	{"sync", 2, false},
	{NULL, 0, false}
};

static const struct config_enum_entry roots[] = {
	{"resident", 0, false},
	{"reload", 1, false},
	{NULL, 0, false}
};

/*
 * Workers remember what a connection may do until they get a new context. So
 * this rises with the role, our settings, the end of recovery, and any catalogue
 * that holds names or grants rights. An update of the extension replaces its
 * functions, and is noticed by that.
 */
static uint64 context_version = 1;

static void
catalogue_changed(Datum arg pg_attribute_unused(), int cache pg_attribute_unused(),
				  uint32 hash pg_attribute_unused())
{
	context_version++;
}

static void
number_changed(int value pg_attribute_unused(), void *extra pg_attribute_unused())
{
	context_version++;
}

static void
string_changed(const char *value pg_attribute_unused(), void *extra pg_attribute_unused())
{
	context_version++;
}

/* NULL if this database lacks the extension. */
static char *
extension_version(void)
{
	Datum		version = extension_column("festival", Anum_pg_extension_extversion);

	return version == (Datum) 0 ? NULL : TextDatumGetCString(version);
}

void
context_send_if_changed(Link *link)
{
	static Oid	last_user = InvalidOid;
	static TimeLineID last_timeline;
	TimeLineID	timeline = RecoveryInProgress() ? 0 : GetWALInsertionTimeLine();
	StringInfo	out = &link->out;

	/* Many calls take no lock, and would not hear of a REVOKE before their transaction ends. */
	AcceptInvalidationMessages();
	if (GetUserId() != last_user || timeline != last_timeline)
	{
		last_timeline = timeline;
		last_user = GetUserId();
		context_version++;
	}
	if (link->context_version == context_version)
		return;
	link->context_version = context_version;

	frame_begin(link, FRAME_CONTEXT);
	put_u32(out, PROTOCOL_VERSION);
	put_text(out, get_database_name(MyDatabaseId));
	put_text(out, GetUserNameFromId(last_user, false));
	put_u8(out, superuser());
	put_u8(out, durability);
	put_u8(out, root);
	put_u32(out, seed);
	put_text(out, index_directory);
	put_text(out, extension_version());
	put_text(out, psprintf(INT64_FORMAT, (int64) GetSystemIdentifier()));
	put_u32(out, timeline);
	put_u32(out, MyDatabaseId);
	put_u32(out, last_user);
	put_text(out, plugin_directory);
	put_text(out, passphrase);
	frame_end(link);
}

void
_PG_init(void)
{
	static const int catalogues[] = {
		RELOID, ATTNUM, NAMESPACEOID, AUTHOID, AUTHMEMROLEMEM, DATABASEOID, PROCOID
	};

	DefineCustomEnumVariable("festival.durability",
							 "What an acknowledged change to an index survives.", NULL,
							 &durability, 1, durabilities,
							 PGC_USERSET, 0, NULL, number_changed, NULL);
	DefineCustomEnumVariable("festival.root",
							 "Whether an index keeps its root in memory between calls.",
							 "With reload it is fetched in every call, and for every row of a build.",
							 &root, 0, roots,
							 PGC_USERSET, 0, NULL, number_changed, NULL);
	DefineCustomIntVariable("festival.seed",
							"Seeds the random choices of indices created from now on.", NULL,
							&seed, 0, INT_MIN, INT_MAX,
							PGC_USERSET, 0, NULL, number_changed, NULL);
	DefineCustomStringVariable("festival.index_directory",
							   "Holds relative paths, and all files of users who are not superusers.",
							   "A relative name is taken inside the data directory.",
							   &index_directory, "festival",
							   PGC_SUSET, 0, NULL, string_changed, NULL);
	DefineCustomStringVariable("festival.plugin_directory",
							   "Holds the plug-ins that indices may use.",
							   "A relative name is taken inside the data directory.",
							   &plugin_directory, "festival-plugins",
							   PGC_SUSET, 0, NULL, string_changed, NULL);
	/* Left out of pg_settings, which tools copy into their reports. */
	DefineCustomStringVariable("festival.passphrase",
							   "Given to new indices with protected=true, and needed to use them.", NULL,
							   &passphrase, "",
							   PGC_USERSET, GUC_NO_SHOW_ALL, NULL, string_changed, NULL);
	DefineCustomIntVariable("festival.workers",
							"Threads in the pool when it next starts.",
							"Zero means one per core, at least two and at most four.",
							&festival_workers, 0, 0, 64,
							PGC_SIGHUP, 0, NULL, NULL, NULL);
	DefineCustomStringVariable("festival.node",
							   "The Node.js program that runs the pool.",
							   "Empty means the one that was installed with the extension.",
							   &festival_node, "",
							   PGC_SIGHUP, GUC_SUPERUSER_ONLY, NULL, NULL, NULL);
	MarkGUCPrefixReserved("festival");

	for (size_t i = 0; i < lengthof(catalogues); i++)
		CacheRegisterSyscacheCallback(catalogues[i], catalogue_changed, (Datum) 0);
	period_init();
	index_insertions_init();
	index_options_init();
	index_planner_init();
}
