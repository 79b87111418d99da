/*
 * The frames that cross the bridge. src/extension/protocol/frames.ts is the other side
 * and describes each payload.
 */
#ifndef FESTIVAL_PROTOCOL_H
#define FESTIVAL_PROTOCOL_H

#ifdef WORDS_BIGENDIAN
#error "pg-festival needs a little-endian machine"
#endif

#define PROTOCOL_VERSION 7
#define MAX_FRAME_BYTES (1000 * 1024 * 1024)
#define TALLY_SLOTS 256

typedef enum FrameKind
{
	/* to the worker */
	FRAME_CONTEXT = 1,
	FRAME_CALL,
	FRAME_BATCH,
	FRAME_END,
	FRAME_SHARE,

	/* from the worker, at any time during a call */
	FRAME_ROWS = 16,
	FRAME_NOTICE,
	FRAME_TALLY,
	FRAME_IO_ORDER,
	FRAME_ERROR,
	FRAME_LABEL,
	FRAME_TRACE,

	/* from the worker, only while no query of its is running */
	FRAME_QUERY = 32,
	FRAME_FETCH,
	FRAME_FORGET,
	FRAME_START_PERIOD,
	FRAME_READ_PERIOD,
	FRAME_STOP_RECORDING,
	FRAME_PREDICATE,
	FRAME_MOVED,
	FRAME_DONE,
	FRAME_SHARED,

	/* from the worker, for the access method, and only while no query of its is running */
	FRAME_SCAN_TABLE = 48,
	FRAME_BUILT,
	FRAME_REQUESTS,
	FRAME_SET_ASIDE,
	FRAME_TUPLES,
	FRAME_RESUME_AT,
	FRAME_MEASURE,
	FRAME_FIND_DEAD,
	FRAME_TIGHT
} FrameKind;

typedef enum CallFlag
{
	CALL_READ_ONLY = 1,
	CALL_TRACED = 2
} CallFlag;

typedef enum ValueTag
{
	TAG_NULL,
	TAG_FALSE,
	TAG_TRUE,
	TAG_INT4,
	TAG_INT8,
	TAG_FLOAT8,
	TAG_TEXT,
	TAG_BYTES,
	TAG_INT4_ARRAY,
	TAG_KEPT,
	TAG_ARGUMENT,
	TAG_INT8_ARRAY
} ValueTag;

/* flags of FRAME_QUERY */
#define QUERY_GENERIC_PLAN 1
#define QUERY_KEEP 2
#define QUERY_CURSOR 4
#define QUERY_TO_RESULT 8
#define QUERY_IN_SNAPSHOT 16

#endif
