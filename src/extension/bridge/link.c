/* Sockets to the pool and its workers, and frames over them. All waits can be interrupted. */
#include "bridge.h"

#include <sched.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "miscadmin.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "utils/memutils.h"
#include "utils/wait_event.h"

/* Most replies come sooner than a sleeping process wakes, so poll this long first. */
#define POLL_MS 1.0
/* A yield that takes this long gave the core to someone else. */
#define LONG_YIELD_MS 0.1
/* A reply that comes this soon after polling ends was held up by it: yielding may do nothing. */
#define PROMPT_MS 0.3
#define MAX_CROWDING 8
#define READ_BYTES (64 * 1024)
#define IDLE_BUFFER_BYTES (1024 * 1024)
#define LENGTH_BYTES ((int) sizeof(uint32))

/* A worker's query may itself call an FT_* function, so a worker can have several. Latest first. */
static Link *links;

/* How often polling has lately been in someone's way, and for how many waits it is off. */
static int	crowding;
static int	waits_to_skip;

pgsocket
socket_connect(int worker)
{
	struct sockaddr_un address = {.sun_family = AF_UNIX};
	pgsocket	result = socket(AF_UNIX, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);

	if (result == PGINVALID_SOCKET)
		ereport(ERROR,
				(errcode(ERRCODE_INSUFFICIENT_RESOURCES),
				 errmsg("could not create a socket to the festival pool: %m")));
	if (worker == THE_POOL)
		strlcpy(address.sun_path, SOCKET_DIRECTORY "/pool", sizeof(address.sun_path));
	else
		snprintf(address.sun_path, sizeof(address.sun_path), SOCKET_DIRECTORY "/worker-%d", worker);
	if (connect(result, (struct sockaddr *) &address, sizeof(address)) == 0)
		return result;
	close(result);
	return PGINVALID_SOCKET;
}

static void
init_buffers(Link *link)
{
	MemoryContext previous = MemoryContextSwitchTo(TopMemoryContext);

	initStringInfo(&link->in);
	initStringInfo(&link->out);
	MemoryContextSwitchTo(previous);
}

/*
 * PostgreSQL lends a third of a backend's descriptors to sockets and the like, and
 * needs one of them for every wait. Links keep to half of that: the idle ones that
 * were used longest ago make room for a new one.
 */
static void
give_up_idle_links(void)
{
	int			room = max_safe_fds / 6 - 1;

	for (Link *link = links; link != NULL; link = link->next)
		room -= link->busy;
	for (Link *link = links; link != NULL; link = link->next)
		if (!link->busy && link->socket != PGINVALID_SOCKET && room-- <= 0)
			link_close(link);
}

/* Returns NULL if nothing listens there. */
Link *
link_acquire(int worker)
{
	Link	  **place = &links;
	Link	   *link;

	while ((link = *place) != NULL && (link->busy || link->worker != worker))
		place = &link->next;
	if (link == NULL)
	{
		link = MemoryContextAllocZero(TopMemoryContext, sizeof(Link));
		link->worker = worker;
		link->socket = PGINVALID_SOCKET;
		init_buffers(link);
	}
	else
		*place = link->next;
	link->next = links;
	links = link;

	if (link->socket == PGINVALID_SOCKET)
	{
		give_up_idle_links();
		link->socket = socket_connect(worker);
		if (link->socket == PGINVALID_SOCKET)
			return NULL;
		ReserveExternalFD();
	}
	link->busy = true;
	return link;
}

void
link_close(Link *link)
{
	if (link->socket != PGINVALID_SOCKET)
	{
		close(link->socket);
		ReleaseExternalFD();
	}
	link->socket = PGINVALID_SOCKET;
	link->context_version = 0;
	link->label[0] = '\0';
}

/*
 * Closing a link in the middle of a call tells the worker to give it up, and
 * keeps a late reply from being taken for the next call's.
 */
void
link_release(Link *link)
{
	if (link->in_call || link->out.len > 0)
		link_close(link);
	link->busy = link->in_call = false;
	resetStringInfo(&link->in);
	resetStringInfo(&link->out);
	if (link->in.maxlen + (int64) link->out.maxlen > IDLE_BUFFER_BYTES)
	{
		char	   *in = link->in.data;
		char	   *out = link->out.data;

		init_buffers(link);
		pfree(in);
		pfree(out);
	}
}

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

static void
sleep_until(Link *link, int event)
{
	(void) WaitLatchOrSocket(MyLatch, WL_LATCH_SET | WL_EXIT_ON_PM_DEATH | event,
							 link->socket, -1, PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
}

/* False if the other side is gone, in which case it has not had the whole last frame. */
static bool
try_flush(Link *link)
{
	for (int sent = 0; sent < link->out.len;)
	{
		ssize_t		count = send(link->socket, link->out.data + sent, link->out.len - sent,
								 MSG_NOSIGNAL);

		if (count >= 0)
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
	if (!try_flush(link))
		report_lost_link(link);
}

/* Takes what the socket holds; false if there is no news. Earlier payloads become invalid. */
static bool
receive(Link *link)
{
	StringInfo	in = &link->in;
	ssize_t		count;

	if (in->cursor > 0)
	{
		in->len -= in->cursor;
		memmove(in->data, in->data + in->cursor, in->len);
		in->cursor = 0;
	}
	enlargeStringInfo(in, READ_BYTES);
	count = recv(link->socket, in->data + in->len, in->maxlen - in->len - 1, 0);
	if (count < 0 && (errno == EAGAIN || errno == EINTR))
		return false;
	if (count > 0)
	{
		in->len += count;
		link->unanswered = false;
	}
	/* A reset means that our last bytes were never read, and the pool only ever redirects. */
	else if (link->unanswered && ((count < 0 && errno == ECONNRESET) || link->worker == THE_POOL))
		link_close(link);
	else
		report_lost_link(link);
	return true;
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
			sleep_until(link, WL_SOCKET_READABLE);
		return;
	}

	began = now = wall_clock();
	while (now - began < POLL_MS && !(received = receive(link)))
	{
		/* The worker may be waiting for this very core. */
		sched_yield();
		if ((away = wall_clock() - now) >= LONG_YIELD_MS)
			break;
		now += away;
	}
	clock_add_polling(now - began);

	if (received)
		crowding = Max(crowding - 1, 0);
	else if (away >= LONG_YIELD_MS)
		back_off();
	else
	{
		sleep_until(link, WL_SOCKET_READABLE);
		if (wall_clock() - now < PROMPT_MS)
			back_off();
	}
}

/* Sends a call and waits for a sign of life. False if it is certain that nobody acted on it. */
bool
link_offer_call(Link *link)
{
	if (!try_flush(link))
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
