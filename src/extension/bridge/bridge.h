/*
 * The bridge forwards an FT_* call to the worker that owns the index, runs the
 * SQL that the worker asks for as the caller, and turns the reply into rows.
 * It knows nothing of indices or geometry.
 */
#ifndef FESTIVAL_BRIDGE_H
#define FESTIVAL_BRIDGE_H

#include "postgres.h"

#include "fmgr.h"
#include "funcapi.h"
#include "lib/stringinfo.h"
#include "utils/portal.h"
#include "utils/snapshot.h"
#include "utils/tuplestore.h"

#include "protocol.h"

/* Relative to the data directory. Base backups skip names with this prefix. */
#define SOCKET_DIRECTORY "pgsql_tmp.festival"
#define POOL_LOCK_FILE SOCKET_DIRECTORY "/pool.lock"
/* Says why the pool stopped, with about so many bytes of its output. */
#define POOL_ERROR_FILE SOCKET_DIRECTORY "/pool.error"
#define POOL_OUTPUT_KEPT 2000
/* The pool's own socket, where a worker's number is expected. */
#define THE_POOL (-1)

/* The unread part of a frame. */
typedef struct Reader
{
	const char *at;
	const char *end;
} Reader;

/* Our end of a link's shared memory. The worker may write anything there, so the positions are kept here. */
typedef struct Rings
{
	struct SharedRings *shared;
	/* The descriptor by which the worker maps the memory; -1 once it has. */
	int			file;
	uint32		written;
	uint32		taken;
	/* At least so much can be written. */
	uint32		room;
} Rings;

/* A socket to a worker or to the pool. It carries one call at a time. */
typedef struct Link
{
	int			worker;
	pgsocket	socket;
	/* It has been settled whether frames go through the rings. */
	bool		is_greeted;
	bool		uses_rings;
	Rings		rings;
	/* The worker has closed the socket. The rings may still hold its last frames. */
	bool		has_hung_up;
	bool		busy;
	/* A call was sent and its last frame has not been read. */
	bool		in_call;
	/* Nothing has come back for that call yet. */
	bool		unanswered;
	uint64		context_version;
	StringInfoData in;
	StringInfoData out;
	int			frame_start;
	struct Link *next;
	char		label[256];		/* the context of errors, if the worker has given one */
} Link;

/* How to send values of one type. */
typedef struct Sender
{
	Oid			type;
	FmgrInfo	send;
	/* PostGIS's geometry or geography. */
	bool		is_shape;
} Sender;

/* One call in progress, of an FT_* function or of the access method. */
typedef struct Call
{
	/* what the caller gives */
	const char *name;
	/* As the user wrote it; NULL if the call names no index. */
	const char *path;
	/* For the context of errors; NULL unless the index is one of PostgreSQL's. */
	const char *index_name;
	void		(*put_arguments) (struct Call *call);
	/* Takes the frames from FRAME_SCAN_TABLE on. */
	void		(*on_frame) (struct Call *call, FrameKind kind, Reader *payload);
	/* NULL in the access method, whose calls have no result. */
	FunctionCallInfo fcinfo;

	MemoryContext context;
	Link	   *link;
	/* It is on the link already, and has not been waited for. */
	bool		was_sent_ahead;
	/* When the time that is not yet added to the period's bridge time began. */
	double		clock_mark;

	/* the result: a set goes to the store, anything else to the value */
	TupleDesc	columns;
	bool		is_composite;
	Tuplestorestate *store;
	Datum		value;
	bool		value_is_null;

	/* the worker's queries */
	bool		in_spi;
	Portal		cursor;
	/* The snapshot in which all sources are read; NULL until the first read. */
	Snapshot	snapshot;
	MemoryContext kept_context;
	Datum	   *kept;
	uint32		kept_count;
	uint32		kept_capacity;
	Oid			kept_type;
} Call;

/* call.c */
extern void call_run(Call *call);
extern void call_send_ahead(Call *call);
extern void call_give_up(Call *call);

/* module.c */
extern int	festival_workers;
extern char *festival_node;
extern void context_send_if_changed(Link *link);

/* extensions.c */
extern Datum extension_column(const char *extension, AttrNumber column);

/* pool.c */
extern bool pool_answers(void);
extern void pool_nap(void);
extern void pool_start(void);
extern bool worker_ran_out_of_memory(int worker);

/* termination.c */
extern void termination_interrupts_postgis(void);

/* link.c */
extern pgsocket socket_connect(int worker);
extern Link *link_acquire(int worker);
extern void link_release(Link *link);
extern void link_close(Link *link);
extern bool link_greet(Link *link);

/* ring.c */
extern bool rings_create(Rings *rings);
extern void rings_close_file(Rings *rings);
extern void rings_release(Rings *rings);
extern uint32 rings_untaken(Rings *rings);
extern uint32 rings_write(Rings *rings, pgsocket socket, const char *bytes, uint32 length);
extern bool rings_have_bytes(Rings *rings);
extern void rings_spin(Rings *rings, int looks);
extern uint32 rings_read(Rings *rings, pgsocket socket, char *bytes, uint32 room);
extern bool rings_may_sleep(Rings *rings, bool for_room);

/* wire.c */
extern void frame_begin(Link *link, FrameKind kind);
extern void frame_end(Link *link);
extern void frame_put_end(Link *link, double rows, double wall_time, double cpu_time);
extern bool link_try_flush(Link *link);
extern bool link_offer_call(Link *link);
extern void link_forget_wait(Link *link);
extern void link_flush(Link *link);
extern FrameKind link_read(Link *link, Reader *payload);
extern bool link_read_aside(Link *link, FrameKind *kind, Reader *payload);

/* values.c */
extern void put_u8(StringInfo out, uint8 value);
extern void put_u32(StringInfo out, uint32 value);
extern void put_f64(StringInfo out, double value);
extern void put_integer(StringInfo out, int64 value);
extern void put_number(StringInfo out, double value);
extern void put_bytes(StringInfo out, const void *bytes, uint32 length);
extern void put_text(StringInfo out, const char *text_or_null);
extern void sender_init(Sender *sender, Oid type, MemoryContext context);
extern void put_datum(StringInfo out, Sender *sender, Datum value, bool is_null);
extern void malformed_frame(void) __attribute__((noreturn));
extern const char *take(Reader *reader, size_t length);
extern uint8 take_u8(Reader *reader);
extern uint32 take_u32(Reader *reader);
extern double take_f64(Reader *reader);
extern char *take_text(Reader *reader);
extern Datum take_datum(Reader *reader, Call *call, Oid *type, bool *is_null);

/* shapes.c */
extern bool put_plain_point(StringInfo out, Datum value);

/* result.c */
extern void result_begin(Call *call, TupleDesc columns, bool is_composite);
extern void report_from_worker(int level, Reader *payload);
extern void handle_aside(Call *call, FrameKind kind, Reader *payload);

/* query.c */
extern double batch_hand_over(Call *call);
extern void query_run(Call *call, Reader *payload);
extern void query_fetch(Call *call, Reader *payload);
extern void query_forget_kept(Call *call);
extern void query_finish(Call *call);
extern void query_trim_plans(void);

/* the access method, whose own declarations are in index.h */
extern void index_insertions_init(void);
extern void index_send_insertions(void);
extern void index_send_visible_rows(Call *call, Reader *payload);
extern void index_options_init(void);
extern void index_planner_init(void);

/* clocks.c */
extern double wall_clock(void);
extern double cpu_clock(void);
extern double work_clock(void);
extern void clock_add_polling(double milliseconds);

/* period.c */
typedef struct PeriodMark
{
	double		wall;
	double		cpu;
	double		bridge_time;
} PeriodMark;

extern void period_init(void);
extern PeriodMark period_mark(Call *call);
extern void period_leave_out(Call *call, PeriodMark since);
extern void period_start(void);
extern void period_stop_recording(void);
extern int32 period_recorded_bytes(void);
extern void period_add_tally(Reader *payload);
extern void period_add_io_order(Reader *payload);
extern void period_add_bridge_time(Call *call);
extern void period_note_index(const char *path);
extern void period_note_predicate(uint8 predicate);
extern void period_send(Link *link);

/* trace.c */
extern bool trace_is_on(void);
extern void trace_add(Reader *payload);

#endif
