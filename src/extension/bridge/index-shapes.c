/*
 * Sends a geometry or geography as two values: the box that PostGIS stores in it, or NULL, and its
 * EWKB. The operators compare that box, and ST_DWithin on geography widens nothing else.
 *
 * The layout is that of PostGIS's files, which is fixed: after the length come three bytes of SRID
 * and one of flags, perhaps eight more bytes of flags, perhaps the box, and then the type.
 */
#include "index.h"

#include <math.h>

#define HEAD_BYTES 4
#define FLAGS_AT 3
#define HAS_Z 0x01
#define HAS_M 0x02
#define HAS_BOX 0x04
#define IS_GEOGRAPHY 0x08
/* Only with IS_VERSION_2. */
#define HAS_MORE_FLAGS 0x10
#define IS_VERSION_2 0x40
#define MORE_FLAGS_BYTES 8
#define TYPE_AND_COUNT_BYTES 8

/* EWKB cannot tell a point of NaN from an empty one, but the operators can. So it gets a box of NaN. */
static const float NAN_BOX[8] = {NAN, NAN, NAN, NAN, NAN, NAN, NAN, NAN};

static bool
last_x_is_nan(const char *shape, Size size, uint8 flags)
{
	Size		vertex = (2 + !!(flags & HAS_Z) + !!(flags & HAS_M)) * sizeof(double);
	double		x;

	if (size < TYPE_AND_COUNT_BYTES + vertex)
		return false;
	memcpy(&x, shape + size - vertex, sizeof(x));
	return isnan(x);
}

static void
put_stored_box(StringInfo out, const char *stored, Size size)
{
	uint8		flags = size < HEAD_BYTES ? 0 : stored[FLAGS_AT];
	Size		start = HEAD_BYTES + ((flags & IS_VERSION_2) && (flags & HAS_MORE_FLAGS) ? MORE_FLAGS_BYTES : 0);
	int			axes = flags & IS_GEOGRAPHY ? 3 : 2 + !!(flags & HAS_Z) + !!(flags & HAS_M);
	Size		length = 2 * axes * sizeof(float);

	if ((flags & HAS_BOX) && start + length <= size)
		put_bytes(out, stored + start, length);
	else if (start < size && last_x_is_nan(stored + start, size - start, flags))
		put_bytes(out, (const char *) NAN_BOX, length);
	else
		put_u8(out, TAG_NULL);
}

void
put_shape(StringInfo out, Sender *sender, Datum value, bool is_null)
{
	struct varlena *stored = is_null ? NULL : PG_DETOAST_DATUM_PACKED(value);

	if (is_null)
		put_u8(out, TAG_NULL);
	else
		put_stored_box(out, VARDATA_ANY(stored), VARSIZE_ANY_EXHDR(stored));
	put_datum(out, sender, PointerGetDatum(stored), is_null);
}

void
put_index_row(StringInfo out, Sender *sender, ItemPointer tuple, Datum value, bool is_null)
{
	if (ItemPointerGetOffsetNumber(tuple) > MaxHeapTuplesPerPage)
		ereport(ERROR,
				(errcode(ERRCODE_FEATURE_NOT_SUPPORTED),
				 errmsg("a festival index cannot hold the tuple ids of this table's access method")));
	put_integer(out, key_of_tuple(tuple));
	put_shape(out, sender, value, is_null);
}
