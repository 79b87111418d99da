/* The backend's connections to the pool and its workers. */
#include "bridge.h"

#include <sys/socket.h>
#include <sys/un.h>
#include <unistd.h>

#include "miscadmin.h"
#include "storage/fd.h"
#include "utils/memutils.h"

#define IDLE_BUFFER_BYTES (1024 * 1024)

/*
 * Latest used first. A worker's query may itself call an FT_* function, so there can be several
 * links to one worker.
 */
static Link *links;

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
		link_forget_wait(link);
		close(link->socket);
		ReleaseExternalFD();
	}
	link->socket = PGINVALID_SOCKET;
	rings_release(&link->rings);
	link->is_greeted = link->uses_rings = link->has_hung_up = false;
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

/* Before a link's first call, moves it into shared memory if it can. False if the worker is gone. */
bool
link_greet(Link *link)
{
	Reader		payload;
	FrameKind	kind;

	if (!link->is_greeted && link->worker != THE_POOL && rings_create(&link->rings))
	{
		frame_begin(link, FRAME_SHARE);
		put_u32(&link->out, MyProcPid);
		put_u32(&link->out, link->rings.file);
		frame_end(link);
		if (!link_offer_call(link))
			return false;
		if ((kind = link_read(link, &payload)) == FRAME_ERROR)
			report_from_worker(ERROR, &payload);
		if (kind != FRAME_SHARED)
			malformed_frame();
		link->uses_rings = take_u8(&payload);
		(link->uses_rings ? rings_close_file : rings_release) (&link->rings);
	}
	return link->is_greeted = true;
}
