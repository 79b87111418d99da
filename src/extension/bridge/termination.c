/*
 * PostGIS stops GEOS on SIGINT, the signal of a cancel, but not on SIGTERM. A fast shutdown or
 * pg_terminate_backend would then wait for an exact test that may take minutes. So a backend that
 * is told to end cancels itself too. PostgreSQL reports the termination, which outranks the cancel.
 */
#include "bridge.h"

#include <signal.h>

static struct sigaction earlier;

static void
terminate_and_cancel(int number)
{
	int			saved_errno = errno;

	earlier.sa_handler(number);
	raise(SIGINT);
	errno = saved_errno;
}

void
termination_interrupts_postgis(void)
{
	static bool is_arranged;
	struct sigaction ours;

	if (is_arranged)
		return;
	is_arranged = true;
	if (sigaction(SIGTERM, NULL, &earlier) != 0 || (earlier.sa_flags & SA_SIGINFO) ||
		earlier.sa_handler == SIG_DFL || earlier.sa_handler == SIG_IGN)
		return;
	ours = earlier;
	ours.sa_handler = terminate_and_cancel;
	sigaction(SIGTERM, &ours, NULL);
}
