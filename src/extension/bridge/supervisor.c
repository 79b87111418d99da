/* The background worker that runs the pool in Node, copies its output to the log, and ends with it. */
#include "bridge.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "common/file_perm.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "postmaster/interrupt.h"
#include "storage/fd.h"
#include "storage/ipc.h"
#include "storage/latch.h"
#include "utils/guc.h"
#include "utils/wait_event.h"

/* How long a stopping pool may take to write out its buffers. */
#define STOP_TIMEOUT_MS 120000
/* The same once the postmaster is gone, when a new one may want the files. */
#define ORPHAN_TIMEOUT_MS 2000
/* Node holds the lock too, so that no second pool starts before it is gone. */
#define INHERITED_LOCK_FD 3

PGDLLEXPORT void festival_supervisor_main(Datum arg);

/* Waits for an earlier pool to end. Exits if that one is serving after all. */
static int
lock_pool(void)
{
	int			lock = open(POOL_LOCK_FILE, O_RDWR | O_CREAT, pg_file_create_mode);

	if (lock < 0)
		ereport(ERROR,
				(errcode_for_file_access(),
				 errmsg("could not open file \"%s\": %m", POOL_LOCK_FILE)));
	while (flock(lock, LOCK_EX | LOCK_NB) != 0)
	{
		if (ShutdownRequestPending || pool_answers())
			proc_exit(0);
		pool_nap();
	}
	return lock;
}

static void
close_descriptors_from(int first)
{
#ifdef SYS_close_range
	if (syscall(SYS_close_range, first, ~0U, 0) == 0)
		return;
#endif
	for (int fd = first; fd < max_files_per_process + 64; fd++)
		close(fd);
}

static void
__attribute__((noreturn))
become_node(pid_t supervisor, int output, int lock)
{
	char	   *node = *festival_node ? festival_node : psprintf("%s/festival-pool/node", pkglib_path);
	char	   *script = psprintf("%s/festival-pool/pool.mjs", pkglib_path);
	char	   *arguments[] = {node, script, SOCKET_DIRECTORY, psprintf("%d", festival_workers), NULL};
	sigset_t	none;

	/* Leave the process group that the postmaster signals, and die with the supervisor. */
	setsid();
	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (getppid() != supervisor)
		_exit(1);

	dup2(output, STDOUT_FILENO);
	dup2(output, STDERR_FILENO);
	dup2(lock, INHERITED_LOCK_FD);
	close_descriptors_from(INHERITED_LOCK_FD + 1);
	sigemptyset(&none);
	sigprocmask(SIG_SETMASK, &none, NULL);

	execv(node, arguments);
	fprintf(stderr, "could not run \"%s\": %s\n", node, strerror(errno));
	_exit(127);
}

/* Logs Node's output until it ends, keeping the beginning in `kept`. */
static void
watch(pid_t node, int output, StringInfo kept)
{
	double		kill_at = 0;
	bool		orphaned = false;

	for (;;)
	{
		char		text[1024];
		int			events = WL_LATCH_SET | WL_SOCKET_READABLE;
		ssize_t		length;

		events |= (kill_at > 0 ? WL_TIMEOUT : 0) | (orphaned ? 0 : WL_POSTMASTER_DEATH);
		events = WaitLatchOrSocket(MyLatch, events, output, 100, PG_WAIT_EXTENSION);
		ResetLatch(MyLatch);
		/* Answers the barriers that DROP DATABASE waits for. */
		CHECK_FOR_INTERRUPTS();

		if ((events & WL_POSTMASTER_DEATH) || (ShutdownRequestPending && kill_at == 0))
		{
			orphaned = (events & WL_POSTMASTER_DEATH) != 0;
			kill_at = wall_clock() + (orphaned ? ORPHAN_TIMEOUT_MS : STOP_TIMEOUT_MS);
			kill(node, SIGTERM);
		}
		if (kill_at > 0 && wall_clock() > kill_at)
			kill(node, SIGKILL);
		if (!(events & WL_SOCKET_READABLE))
			continue;

		length = read(output, text, sizeof(text));
		if (length == 0)
			return;
		if (length < 0)
			continue;
		if (kept->len < POOL_OUTPUT_KEPT)
			appendBinaryStringInfo(kept, text, length);
		ereport(LOG, (errmsg("festival pool: %.*s", (int) length - (text[length - 1] == '\n'), text)));
	}
}

void
festival_supervisor_main(Datum arg pg_attribute_unused())
{
	StringInfo	reason = makeStringInfo();
	int			output[2];
	int			lock;
	int			status = 0;
	pid_t		node = -1;
	FILE	   *file;

	pqsignal(SIGTERM, SignalHandlerForShutdownRequest);
	BackgroundWorkerUnblockSignals();

	lock = lock_pool();
	if (pipe(output) != 0 || (node = fork()) < 0)
		ereport(ERROR, (errmsg("could not start the festival pool: %m")));
	if (node == 0)
		become_node(MyProcPid, output[1], lock);
	close(output[1]);

	watch(node, output[0], reason);
	while (waitpid(node, &status, 0) < 0 && errno == EINTR)
		continue;
	if (status == 0 && ShutdownRequestPending)
		proc_exit(0);

	ereport(LOG, (errmsg("festival pool stopped: %s", wait_result_to_str(status))));
	if ((file = AllocateFile(POOL_ERROR_FILE, "w")) != NULL)
	{
		fprintf(file, "%s(%s)", reason->data, wait_result_to_str(status));
		FreeFile(file);
	}
	proc_exit(0);
}
