/*
 * Input and output of fds.geometry_or_geography, whose bytes are a geometry as
 * PostGIS sends it. sql/tables/52-geometry-or-geography.sql says why it exists.
 */
#include "bridge.h"

#include "catalog/pg_extension.h"
#include "catalog/pg_type.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/syscache.h"

static Oid
geometry_type(void)
{
	Datum		schema = extension_column("postgis", Anum_pg_extension_extnamespace);
	Oid			type = GetSysCacheOid2(TYPENAMENSP, Anum_pg_type_oid, CStringGetDatum("geometry"), schema);

	if (!OidIsValid(type))
		elog(ERROR, "the type geometry is missing");
	return type;
}

static Datum
sent(Oid type, Datum geometry)
{
	Oid			function;
	bool		is_varlena;

	getTypeBinaryOutputInfo(type, &function, &is_varlena);
	return PointerGetDatum(OidSendFunctionCall(function, geometry));
}

PG_FUNCTION_INFO_V1(festival_shape_in);
Datum
festival_shape_in(PG_FUNCTION_ARGS)
{
	Oid			type = geometry_type();
	Oid			function;
	Oid			parameter;

	getTypeInputInfo(type, &function, &parameter);
	return sent(type, OidInputFunctionCall(function, PG_GETARG_CSTRING(0), parameter, -1));
}

PG_FUNCTION_INFO_V1(festival_shape_receive);
Datum
festival_shape_receive(PG_FUNCTION_ARGS)
{
	Oid			type = geometry_type();
	Oid			function;
	Oid			parameter;

	getTypeBinaryInputInfo(type, &function, &parameter);
	return sent(type, OidReceiveFunctionCall(function, (StringInfo) PG_GETARG_POINTER(0), parameter, -1));
}

/* In hexadecimal, as PostGIS writes a geometry. */
PG_FUNCTION_INFO_V1(festival_shape_out);
Datum
festival_shape_out(PG_FUNCTION_ARGS)
{
	bytea	   *bytes = PG_GETARG_BYTEA_PP(0);
	char	   *hex = palloc(2 * (Size) VARSIZE_ANY_EXHDR(bytes) + 1);

	hex[hex_encode(VARDATA_ANY(bytes), VARSIZE_ANY_EXHDR(bytes), hex)] = '\0';
	PG_RETURN_CSTRING(hex);
}
