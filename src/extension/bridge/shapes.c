/*
 * What the bridge reads of a geometry or geography itself, where PostGIS's send function is too slow
 * or leaves something out.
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
#define POINT_TYPE 1
#define EWKB_HAS_SRID 0x20000000

/* Sends the EWKB of a point in the plane, which most rows are. False for anything else. */
bool
put_plain_point(StringInfo out, Datum value)
{
	static const uint32 one_point[] = {POINT_TYPE, 1};
	const Size	xy_at = HEAD_BYTES + TYPE_AND_COUNT_BYTES;
	const Size	xy_bytes = 2 * sizeof(double);
	const uint8 *stored = (const uint8 *) VARDATA_ANY(value);
	char		ewkb[1 + 2 * sizeof(uint32) + 2 * sizeof(double)] = {1};
	uint32		words[2];
	Size		word_bytes;

	if (VARATT_IS_EXTERNAL(value) || VARATT_IS_COMPRESSED(value) ||
		VARSIZE_ANY_EXHDR(value) != xy_at + xy_bytes ||
		(stored[FLAGS_AT] & ~(IS_GEOGRAPHY | IS_VERSION_2)) != 0 ||
		memcmp(stored + HEAD_BYTES, one_point, sizeof(one_point)) != 0)
		return false;
	words[1] = stored[0] << 16 | stored[1] << 8 | stored[2];
	words[0] = POINT_TYPE | (words[1] != 0 ? EWKB_HAS_SRID : 0);
	word_bytes = (words[1] != 0 ? 2 : 1) * sizeof(uint32);
	memcpy(ewkb + 1, words, sizeof(words));
	memcpy(ewkb + 1 + word_bytes, stored + xy_at, xy_bytes);
	put_bytes(out, ewkb, 1 + word_bytes + xy_bytes);
	return true;
}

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

/*
 * Sends two values: the box that PostGIS stores, or NULL, and the EWKB. The operators compare that
 * box, and ST_DWithin on geography widens nothing else.
 */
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
