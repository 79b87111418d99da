/* The clocks, in milliseconds. */
#include "bridge.h"

#include <time.h>

/* CPU time burnt in waiting for replies, which is no work. */
static double polling_time;

static double
read_clock(clockid_t clock)
{
	struct timespec now;

	clock_gettime(clock, &now);
	return now.tv_sec * 1e3 + now.tv_nsec / 1e6;
}

double
wall_clock(void)
{
	return read_clock(CLOCK_MONOTONIC);
}

double
cpu_clock(void)
{
	return read_clock(CLOCK_THREAD_CPUTIME_ID);
}

void
clock_add_polling(double milliseconds)
{
	polling_time += milliseconds;
}

/* CPU time without polling. */
double
work_clock(void)
{
	return cpu_clock() - polling_time;
}
