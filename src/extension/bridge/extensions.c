/* What the catalogue says of the extensions in this database. */
#include "bridge.h"

#include "access/genam.h"
#include "access/htup_details.h"
#include "access/table.h"
#include "catalog/pg_extension.h"
#include "utils/datum.h"
#include "utils/fmgroids.h"
#include "utils/rel.h"

/* A copy of one column of the extension's row. 0 if this database lacks the extension. */
Datum
extension_column(const char *extension, AttrNumber column)
{
	Relation	extensions = table_open(ExtensionRelationId, AccessShareLock);
	TupleDesc	columns = RelationGetDescr(extensions);
	Form_pg_attribute kind = TupleDescAttr(columns, column - 1);
	Datum		value = (Datum) 0;
	ScanKeyData name;
	SysScanDesc scan;
	HeapTuple	tuple;
	bool		is_null;

	ScanKeyInit(&name, Anum_pg_extension_extname, BTEqualStrategyNumber, F_NAMEEQ,
				CStringGetDatum(extension));
	scan = systable_beginscan(extensions, ExtensionNameIndexId, true, NULL, 1, &name);
	if (HeapTupleIsValid(tuple = systable_getnext(scan)))
		value = datumCopy(heap_getattr(tuple, column, columns, &is_null), kind->attbyval, kind->attlen);
	systable_endscan(scan);
	table_close(extensions, AccessShareLock);
	return value;
}
