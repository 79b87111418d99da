/*
 * Frames over a link: through its rings if it has them, and else over its socket.
 * All waits can be interrupted.
 */
#include "bridge.h"

#include <sched.h>
#include <sys/socket.h>

#include "miscadmin.h"
#include "storage/latch.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

/* Most replies come sooner than a sleeping process wakes, so poll this long first. */
#define POLL_MS 1.0
/*
 * A yield as long as the first let another thread run. One as long as the second lost the core to
 * it.
 */
#define SHARED_YIELD_MS 0.006
#define LONG_YIELD_MS 0.1
/* A reply this soon after we stop polling shows that our polling kept the worker from the core. */
#define PROMPT_MS 0.3
#define MAX_CROWDING 8
/*
 * Looks at the ring between two yields: some 20 microseconds, against up to 2 for a yield. Where
 * cores are scarce there is one look.
 */
#define LOOKS_PER_YIELD 1024
#define READ_BYTES (64 * 1024)
#define LENGTH_BYTES ((int) sizeof(uint32))

/* How often polling has lately been in someone's way, and for how many waits it is off. */
static int	crowding;
static int	waits_to_skip;
/* Whether the last yield let someone else run. */
static bool shares_core;

static WaitEventSet *wait_set;
static Link *waited_link;
static int	waited_event;

void
frame_begin(Link *link, FrameKind kind)
{
	link->frame_start = link->out.len;
	put_u32(&link->out, 0);
	put_u8(&link->out, kind);
}

void
frame_end(Link *link)
{
	uint32		length = link->out.len - link->frame_start - LENGTH_BYTES;

	memcpy(link->out.data + link->frame_start, &length, LENGTH_BYTES);
}

/* Completes the answer to a worker's request. */
void
frame_put_end(Link *link, double rows, double wall_time, double cpu_time)
{
	frame_begin(link, FRAME_END);
	put_f64(&link->out, rows);
	put_f64(&link->out, wall_time);
	put_f64(&link->out, cpu_time);
	frame_end(link);
}

static void
__attribute__((noreturn))
report_lost_link(Link *link)
{
	if (worker_ran_out_of_memory(link->worker))
		ereport(ERROR,
				(errcode(ERRCODE_OUT_OF_MEMORY),
				 errmsg("the festival worker ran out of memory during the call"),
				 errdetail("A change that was in progress has happened wholly or not at all."),
				 errhint("Ask for less at once, or raise --max-old-space-size in the server's NODE_OPTIONS. The next call starts a new worker.")));
	ereport(ERROR,
			(errcode(ERRCODE_CONNECTION_FAILURE),
			 errmsg("the festival worker stopped during the call"),
			 errdetail("A change that was in progress has happened wholly or not at all."),
			 errhint("Try again: the next call starts a new worker. The server log may say why it stopped.")));
}

/* Making a wait set takes five system calls, so the one for the latest socket is kept. */
static void
sleep_until(Link *link, int event)
{
	WaitEvent	occurred;

	if (waited_link != link || waited_event != event)
	{
		link_forget_wait(waited_link);
		wait_set = CreateWaitEventSet(TopMemoryContext, 3);
		AddWaitEventToSet(wait_set, WL_LATCH_SET, PGINVALID_SOCKET, MyLatch, NULL);
		if (IsUnderPostmaster)
			AddWaitEventToSet(wait_set, WL_EXIT_ON_PM_DEATH, PGINVALID_SOCKET, NULL, NULL);
		AddWaitEventToSet(wait_set, event, link->socket, NULL, NULL);
		waited_link = link;
		waited_event = event;
	}
	(void) WaitEventSetWait(wait_set, -1, &occurred, 1, PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
}

/* Must precede the closing of the link's socket. */
void
link_forget_wait(Link *link)
{
	if (link != waited_link || wait_set == NULL)
		return;
	FreeWaitEventSet(wait_set);
	wait_set = NULL;
	waited_link = NULL;
}

/* Beside rings, the socket carries only the bytes that wake us, and the worker's end. */
static void
sleep_on_rings(Link *link, bool for_room)
{
	char		bells[64];
	ssize_t		count;

	if (link->has_hung_up || !rings_may_sleep(&link->rings, for_room))
		return;
	sleep_until(link, WL_SOCKET_READABLE);
	count = recv(link->socket, bells, sizeof(bells), 0);
	link->has_hung_up = count == 0 || (count < 0 && errno != EAGAIN && errno != EINTR);
}

/* False if the other side is gone, in which case it has not had the whole last frame. */
bool
link_try_flush(Link *link)
{
	for (int sent = 0; sent < link->out.len;)
	{
		const char *rest = link->out.data + sent;
		ssize_t		count;

		if (link->has_hung_up)
			return false;
		if (link->uses_rings)
		{
			sent += count = rings_write(&link->rings, link->socket, rest, link->out.len - sent);
			if (count == 0)
				sleep_on_rings(link, true);
		}
		else if ((count = send(link->socket, rest, link->out.len - sent, MSG_NOSIGNAL)) >= 0)
			sent += count;
		else if (errno == EAGAIN || errno == EINTR)
			sleep_until(link, WL_SOCKET_WRITEABLE);
		else
			return false;
	}
	resetStringInfo(&link->out);
	return true;
}

void
link_flush(Link *link)
{
	if (!link_try_flush(link))
		report_lost_link(link);
}

/* Takes what has come; false if there is no news. Earlier payloads become invalid. */
static bool
receive(Link *link)
{
	StringInfo	in = &link->in;
	ssize_t		count;
	bool		was_unread;

	if (link->uses_rings && !link->has_hung_up && !rings_have_bytes(&link->rings))
		return false;
	if (in->cursor > 0)
	{
		in->len -= in->cursor;
		memmove(in->data, in->data + in->cursor, in->len);
		in->cursor = 0;
	}
	enlargeStringInfo(in, READ_BYTES);
	if (link->uses_rings)
		count = rings_read(&link->rings, link->socket, in->data + in->len, in->maxlen - in->len - 1);
	else if ((count = recv(link->socket, in->data + in->len, in->maxlen - in->len - 1, 0)) < 0 &&
			 (errno == EAGAIN || errno == EINTR))
		return false;
	if (count > 0)
	{
		in->len += count;
		link->unanswered = false;
		return true;
	}

	/* A reset means that our last bytes were never read. */
	was_unread = link->uses_rings ? rings_untaken(&link->rings) > 0 : count < 0 && errno == ECONNRESET;
	/* The pool only ever redirects, and a greeting does nothing. */
	if (link->unanswered && (was_unread || link->worker == THE_POOL || !link->is_greeted))
		link_close(link);
	else
		report_lost_link(link);
	return true;
}

static void
sleep_for_bytes(Link *link)
{
	if (link->uses_rings)
		sleep_on_rings(link, false);
	else
		sleep_until(link, WL_SOCKET_READABLE);
}

static bool
poll_briefly(Link *link)
{
	if (link->uses_rings)
		rings_spin(&link->rings, shares_core || crowding > 0 ? 1 : LOOKS_PER_YIELD);
	return receive(link);
}

/* Finds the next frame, if all of it is here, without consuming it. */
static bool
peek_frame(Link *link, FrameKind *kind, Reader *payload)
{
	const char *start = link->in.data + link->in.cursor;
	int			available = link->in.len - link->in.cursor - LENGTH_BYTES;
	uint32		length;

	if (available < 0)
		return false;
	memcpy(&length, start, LENGTH_BYTES);
	if (length == 0 || length > MAX_FRAME_BYTES)
		malformed_frame();
	if ((uint32) available < length)
		return false;
	payload->at = start + LENGTH_BYTES;
	payload->end = payload->at + length;
	*kind = take_u8(payload);
	return true;
}

/* Where cores are scarce, a process that sleeps is woken sooner than one that yields comes back. */
static void
back_off(void)
{
	crowding = Min(crowding + 2, MAX_CROWDING);
	waits_to_skip = 1 << crowding;
}

static void
await_bytes(Link *link)
{
	double		began;
	double		now;
	double		away = 0;
	bool		received = false;

	if (waits_to_skip > 0)
	{
		waits_to_skip--;
		if (!receive(link))
			sleep_for_bytes(link);
		return;
	}

	began = now = wall_clock();
	while (!(received = poll_briefly(link)))
	{
		/* The worker may be waiting for this very core. */
		now = wall_clock();
		sched_yield();
		away = wall_clock() - now;
		shares_core = away >= SHARED_YIELD_MS;
		if (away >= LONG_YIELD_MS || now - began >= POLL_MS)
			break;
	}
	if (received)
		now = wall_clock();
	/* The time of a shared core was not ours. */
	clock_add_polling(now - began - (received && away >= SHARED_YIELD_MS ? away : 0));

	if (received)
		crowding = Max(crowding - 1, 0);
	else if (away >= LONG_YIELD_MS)
		back_off();
	else
	{
		sleep_for_bytes(link);
		if (wall_clock() - now < PROMPT_MS)
			back_off();
	}
}

/* Sends a call and waits for a sign of life. False if it is certain that nobody acted on it. */
bool
link_offer_call(Link *link)
{
	if (!link_try_flush(link))
		return false;
	link->unanswered = true;
	while (link->unanswered && link->socket != PGINVALID_SOCKET)
		await_bytes(link);
	return !link->unanswered;
}

/* Waits for the next frame. Its payload is valid until the next read. */
FrameKind
link_read(Link *link, Reader *payload)
{
	FrameKind	kind;

	CHECK_FOR_INTERRUPTS();
	while (!peek_frame(link, &kind, payload))
		await_bytes(link);
	link->in.cursor = payload->end - link->in.data;
	return kind;
}

/* While a query runs: takes a frame that has arrived, if any has. */
bool
link_read_aside(Link *link, FrameKind *kind, Reader *payload)
{
	while (!peek_frame(link, kind, payload))
		if (!receive(link))
			return false;
	link->in.cursor = payload->end - link->in.data;
	return true;
}
