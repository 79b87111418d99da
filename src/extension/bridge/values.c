/* Datums to and from the tagged values that frames carry. Text crosses as UTF-8. */
#include "bridge.h"

#include "access/transam.h"
#include "catalog/namespace.h"
#include "catalog/pg_type.h"
#include "common/string.h"
#include "mb/pg_wchar.h"
#include "utils/array.h"
#include "utils/builtins.h"
#include "utils/lsyscache.h"
#include "utils/memutils.h"

static inline void
put(StringInfo out, const void *bytes, int length)
{
	if (out->maxlen - out->len <= length)
		enlargeStringInfo(out, length);
	memcpy(out->data + out->len, bytes, length);
	out->len += length;
}

void
put_u8(StringInfo out, uint8 value)
{
	put(out, &value, sizeof(value));
}

void
put_u32(StringInfo out, uint32 value)
{
	put(out, &value, sizeof(value));
}

void
put_f64(StringInfo out, double value)
{
	put(out, &value, sizeof(value));
}

void
put_number(StringInfo out, double value)
{
	put_u8(out, TAG_FLOAT8);
	put_f64(out, value);
}

void
put_integer(StringInfo out, int64 value)
{
	bool		is_small = value == (int32) value;

	put_u8(out, is_small ? TAG_INT4 : TAG_INT8);
	if (is_small)
		put_u32(out, (uint32) value);
	else
		put(out, &value, sizeof(value));
}

static void
put_sized(StringInfo out, ValueTag tag, const void *bytes, uint32 length)
{
	put_u8(out, tag);
	put_u32(out, length);
	put(out, bytes, length);
}

void
put_bytes(StringInfo out, const void *bytes, uint32 length)
{
	put_sized(out, TAG_BYTES, bytes, length);
}

void
put_text(StringInfo out, const char *text_or_null)
{
	const char *utf8;

	if (text_or_null == NULL)
	{
		put_u8(out, TAG_NULL);
		return;
	}
	utf8 = pg_server_to_any(text_or_null, strlen(text_or_null), PG_UTF8);
	put_sized(out, TAG_TEXT, utf8, strlen(utf8));
}

static bool
sends_shapes(Oid function)
{
	const char *name = get_func_name(function);

	return name != NULL && (strcmp(name, "geometry_send") == 0 || strcmp(name, "geography_send") == 0);
}

void
sender_init(Sender *sender, Oid type, MemoryContext context)
{
	Oid			function;
	bool		is_varlena;

	sender->type = getBaseType(type);
	getTypeBinaryOutputInfo(sender->type, &function, &is_varlena);
	fmgr_info_cxt(function, &sender->send, context);
	sender->is_shape = function >= FirstNormalObjectId && sends_shapes(function);
}

/* Any other type goes through its send function: that is how geometry needs no link to PostGIS. */
void
put_datum(StringInfo out, Sender *sender, Datum value, bool is_null)
{
	bytea	   *binary;

	switch (is_null ? InvalidOid : sender->type)
	{
		case InvalidOid:
			put_u8(out, TAG_NULL);
			break;
		case BOOLOID:
			put_u8(out, DatumGetBool(value) ? TAG_TRUE : TAG_FALSE);
			break;
		case INT2OID:
			put_integer(out, DatumGetInt16(value));
			break;
		case INT4OID:
			put_integer(out, DatumGetInt32(value));
			break;
		case INT8OID:
			put_integer(out, DatumGetInt64(value));
			break;
		case OIDOID:
		case REGCLASSOID:
			put_integer(out, DatumGetObjectId(value));
			break;
		case FLOAT4OID:
			put_number(out, DatumGetFloat4(value));
			break;
		case FLOAT8OID:
			put_number(out, DatumGetFloat8(value));
			break;
		case TEXTOID:
		case VARCHAROID:
		case JSONOID:
			put_text(out, TextDatumGetCString(value));
			break;
		case NAMEOID:
			put_text(out, NameStr(*DatumGetName(value)));
			break;
		default:
			if (sender->is_shape && put_plain_point(out, value))
				break;
			binary = SendFunctionCall(&sender->send, value);
			put_bytes(out, VARDATA(binary), VARSIZE(binary) - VARHDRSZ);
			pfree(binary);
	}
}

void
malformed_frame(void)
{
	ereport(ERROR,
			(errcode(ERRCODE_PROTOCOL_VIOLATION),
			 errmsg("the festival worker sent a malformed frame")));
}

const char *
take(Reader *reader, size_t length)
{
	const char *start = reader->at;

	if ((size_t) (reader->end - start) < length)
		malformed_frame();
	reader->at += length;
	return start;
}

uint8
take_u8(Reader *reader)
{
	return *take(reader, 1);
}

uint32
take_u32(Reader *reader)
{
	uint32		value;

	memcpy(&value, take(reader, sizeof(value)), sizeof(value));
	return value;
}

double
take_f64(Reader *reader)
{
	double		value;

	memcpy(&value, take(reader, sizeof(value)), sizeof(value));
	return value;
}

/*
 * The pool serves every database, so it may pass on a name from another one. A
 * character that this database's encoding lacks becomes a question mark.
 */
static char *
to_server_encoding(char *utf8)
{
	int			encoding = GetDatabaseEncoding();
	int			left = strlen(utf8);
	Oid			conversion = InvalidOid;
	StringInfoData converted;

	if (encoding != PG_UTF8 && !pg_is_ascii(utf8))
		conversion = FindDefaultConversionProc(PG_UTF8, encoding);
	if (!OidIsValid(conversion))
		return pg_any_to_server(utf8, left, PG_UTF8);

	initStringInfo(&converted);
	while (left > 0)
	{
		int			taken;

		enlargeStringInfo(&converted, Min((Size) left * MAX_CONVERSION_GROWTH, MaxAllocSize));
		taken = pg_do_encoding_conversion_buf(conversion, PG_UTF8, encoding,
											  (unsigned char *) utf8, left,
											  (unsigned char *) converted.data + converted.len,
											  converted.maxlen - converted.len, true);
		converted.len += strlen(converted.data + converted.len);
		if (taken < left)
		{
			appendStringInfoChar(&converted, '?');
			taken += pg_utf_mblen((unsigned char *) utf8 + taken);
		}
		utf8 += taken;
		left -= taken;
	}
	return converted.data;
}

static char *
take_string(Reader *reader)
{
	uint32		length = take_u32(reader);

	return to_server_encoding(pnstrdup(take(reader, length), length));
}

/* A value that must be text or NULL. */
char *
take_text(Reader *reader)
{
	uint8		tag = take_u8(reader);

	if (tag != TAG_NULL && tag != TAG_TEXT)
		malformed_frame();
	return tag == TAG_NULL ? NULL : take_string(reader);
}

/* Settles a value's type: the one it has, which must be the one wanted, if any is. */
static void
has_type(Oid *wanted, Oid actual)
{
	if (OidIsValid(*wanted) && *wanted != actual)
		malformed_frame();
	*wanted = actual;
}

static Datum
number_as(double value, Oid *type)
{
	if (*type == INT4OID && value >= PG_INT32_MIN && value <= PG_INT32_MAX)
		return Int32GetDatum((int32) value);
	if (*type == INT8OID && value > (double) PG_INT64_MIN && value < (double) PG_INT64_MAX)
		return Int64GetDatum((int64) value);
	has_type(type, FLOAT8OID);
	return Float8GetDatum(value);
}

static Datum
text_as(char *string, Oid *type)
{
	Oid			function;
	Oid			parameter;

	if (!OidIsValid(*type))
		*type = TEXTOID;
	getTypeInputInfo(*type, &function, &parameter);
	return OidInputFunctionCall(function, string, parameter, -1);
}

static Datum
take_bytea(Reader *reader)
{
	uint32		length = take_u32(reader);

	return PointerGetDatum(cstring_to_text_with_len(take(reader, length), length));
}

static Datum
take_array(Reader *reader, Oid element_type, size_t element_bytes)
{
	uint32		count = take_u32(reader);
	size_t		bytes = count * element_bytes;
	const char *items = take(reader, bytes);
	ArrayType  *array;

	if (count == 0)
		return PointerGetDatum(construct_empty_array(element_type));
	array = palloc0(ARR_OVERHEAD_NONULLS(1) + bytes);
	SET_VARSIZE(array, ARR_OVERHEAD_NONULLS(1) + bytes);
	array->ndim = 1;
	array->elemtype = element_type;
	ARR_DIMS(array)[0] = count;
	ARR_LBOUND(array)[0] = 1;
	memcpy(ARR_DATA_PTR(array), items, bytes);
	return PointerGetDatum(array);
}

/* `*type` is the type wanted, or InvalidOid to be told the value's own. */
Datum
take_datum(Reader *reader, Call *call, Oid *type, bool *is_null)
{
	uint8		tag = take_u8(reader);
	uint32		position;
	int64		integer;

	*is_null = false;
	switch (tag)
	{
		case TAG_NULL:
			if (!OidIsValid(*type))
				*type = TEXTOID;
			*is_null = true;
			return (Datum) 0;
		case TAG_FALSE:
		case TAG_TRUE:
			has_type(type, BOOLOID);
			return BoolGetDatum(tag == TAG_TRUE);
		case TAG_INT4:
			return number_as((int32) take_u32(reader), type);
		case TAG_INT8:
			has_type(type, INT8OID);
			memcpy(&integer, take(reader, sizeof(integer)), sizeof(integer));
			return Int64GetDatum(integer);
		case TAG_FLOAT8:
			return number_as(take_f64(reader), type);
		case TAG_TEXT:
			return text_as(take_string(reader), type);
		case TAG_BYTES:
			has_type(type, BYTEAOID);
			return take_bytea(reader);
		case TAG_INT4_ARRAY:
			has_type(type, INT4ARRAYOID);
			return take_array(reader, INT4OID, sizeof(int32));
		case TAG_INT8_ARRAY:
			has_type(type, INT8ARRAYOID);
			return take_array(reader, INT8OID, sizeof(int64));
		case TAG_KEPT:
			if ((position = take_u32(reader)) >= call->kept_count)
				malformed_frame();
			has_type(type, call->kept_type);
			*is_null = call->kept[position] == (Datum) 0;
			return call->kept[position];
		case TAG_ARGUMENT:
			position = take_u32(reader);
			if (call->fcinfo == NULL || position >= (uint32) call->fcinfo->nargs)
				malformed_frame();
			has_type(type, get_fn_expr_argtype(call->fcinfo->flinfo, position));
			*is_null = call->fcinfo->args[position].isnull;
			return call->fcinfo->args[position].value;
	}
	malformed_frame();
}
