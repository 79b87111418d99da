/*
 * A link's two queues of bytes in shared memory. src/extension/protocol/ring.ts is
 * the other side, and says how a sleeper is woken.
 */
#include "bridge.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <unistd.h>

#include "storage/s_lock.h"

#define RING_BYTES (128 * 1024)
#define LINE_BYTES 64

#define LOAD(word) __atomic_load_n(&(word), __ATOMIC_SEQ_CST)
#define STORE(word, value) __atomic_store_n(&(word), value, __ATOMIC_SEQ_CST)

typedef struct Ring
{
	uint32		written pg_attribute_aligned(LINE_BYTES);
	uint32		taken pg_attribute_aligned(LINE_BYTES);
	uint32		reader_sleeps pg_attribute_aligned(LINE_BYTES);
	uint32		writer_sleeps pg_attribute_aligned(LINE_BYTES);
	char		bytes[RING_BYTES] pg_attribute_aligned(LINE_BYTES);
} Ring;

typedef struct SharedRings
{
	Ring		out;
	Ring		in;
} SharedRings;

/* False if the system refuses. The memory is allocated at once, so no later store can fail. */
bool
rings_create(Rings *rings)
{
	int			file = memfd_create("festival", MFD_CLOEXEC);
	void	   *memory = MAP_FAILED;

	if (file < 0)
		return false;
	if (posix_fallocate(file, 0, sizeof(SharedRings)) == 0)
		memory = mmap(NULL, sizeof(SharedRings), PROT_READ | PROT_WRITE, MAP_SHARED, file, 0);
	if (memory == MAP_FAILED)
	{
		close(file);
		return false;
	}
	*rings = (Rings) {.shared = memory,.file = file,.room = RING_BYTES};
	return true;
}

void
rings_close_file(Rings *rings)
{
	if (rings->file >= 0)
		close(rings->file);
	rings->file = -1;
}

void
rings_release(Rings *rings)
{
	if (rings->shared == NULL)
		return;
	rings_close_file(rings);
	munmap(rings->shared, sizeof(SharedRings));
	rings->shared = NULL;
}

static uint32
checked(uint32 held)
{
	if (held > RING_BYTES)
		malformed_frame();
	return held;
}

/* If the worker is gone, the next wait finds that out. */
static void
wake(uint32 *sleeps, pgsocket socket)
{
	if (LOAD(*sleeps) != 0 && __atomic_exchange_n(sleeps, 0, __ATOMIC_SEQ_CST) != 0)
		(void) send(socket, "", 1, MSG_NOSIGNAL);
}

uint32
rings_untaken(Rings *rings)
{
	return checked(rings->written - LOAD(rings->shared->out.taken));
}

/* Copies in as much as fits, and returns how much that was. */
uint32
rings_write(Rings *rings, pgsocket socket, const char *bytes, uint32 length)
{
	Ring	   *ring = &rings->shared->out;
	uint32		start = rings->written % RING_BYTES;
	uint32		first;

	if (rings->room < length)
		rings->room = RING_BYTES - rings_untaken(rings);
	if ((length = Min(length, rings->room)) == 0)
		return 0;
	first = Min(length, RING_BYTES - start);
	memcpy(ring->bytes + start, bytes, first);
	memcpy(ring->bytes, bytes + first, length - first);
	rings->room -= length;
	STORE(ring->written, rings->written += length);
	wake(&ring->reader_sleeps, socket);
	return length;
}

bool
rings_have_bytes(Rings *rings)
{
	return LOAD(rings->shared->in.written) != rings->taken;
}

/* Looks for bytes up to so many times. */
void
rings_spin(Rings *rings, int looks)
{
	for (int i = 0; i < looks && LOAD(rings->shared->in.written) == rings->taken; i++)
		SPIN_DELAY();
}

/* Copies out what there is, as far as it fits, and returns how much that was. */
uint32
rings_read(Rings *rings, pgsocket socket, char *bytes, uint32 room)
{
	Ring	   *ring = &rings->shared->in;
	uint32		held = checked(LOAD(ring->written) - rings->taken);
	uint32		length = Min(held, room);
	uint32		start = rings->taken % RING_BYTES;
	uint32		first = Min(length, RING_BYTES - start);

	if (length == 0)
		return 0;
	memcpy(bytes, ring->bytes + start, first);
	memcpy(bytes + first, ring->bytes, length - first);
	STORE(ring->taken, rings->taken += length);
	wake(&ring->writer_sleeps, socket);
	return length;
}

/* Asks to be woken when there are bytes, or else room. False if there are already. */
bool
rings_may_sleep(Rings *rings, bool for_room)
{
	if (for_room)
	{
		STORE(rings->shared->out.writer_sleeps, 1);
		return rings_untaken(rings) == RING_BYTES;
	}
	STORE(rings->shared->in.reader_sleeps, 1);
	if (!rings_have_bytes(rings))
		return true;
	STORE(rings->shared->in.reader_sleeps, 0);
	return false;
}
