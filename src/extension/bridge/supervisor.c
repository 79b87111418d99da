/*
 * The pool's life. The first backend that finds no pool registers a background
 * worker, which runs Node, copies its output to the log, and ends with it.
 */
#include "bridge.h"

#include <fcntl.h>
#include <signal.h>
#include <sys/file.h>
#include <sys/prctl.h>
#include <sys/stat.h>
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
#include "storage/lock.h"
#include "utils/guc.h"
#include "utils/wait_event.h"

#define POOL_LOCK_FILE SOCKET_DIRECTORY "/pool.lock"
#define START_TIMEOUT_MS 60000
/* How long a stopping pool may take to write out its buffers. */
#define STOP_TIMEOUT_MS 120000
/* The same once the postmaster is gone, when a new one may want the files. */
#define ORPHAN_TIMEOUT_MS 2000
/* How long the pool may take to note why a worker died. */
#define NOTE_TIMEOUT_MS 10000
#define OUTPUT_KEPT 2000
/* Node holds the lock too, so that no second pool starts before it is gone. */
#define INHERITED_LOCK_FD 3

PGDLLEXPORT void festival_supervisor_main(Datum arg);

static bool
pool_answers(void)
{
	pgsocket	probe = socket_connect(THE_POOL);

	if (probe == PGINVALID_SOCKET)
		return false;
	close(probe);
	return true;
}

static void
nap(void)
{
	(void) WaitLatch(MyLatch, WL_LATCH_SET | WL_TIMEOUT | WL_EXIT_ON_PM_DEATH, 5,
					 PG_WAIT_EXTENSION);
	ResetLatch(MyLatch);
	CHECK_FOR_INTERRUPTS();
}

static void
__attribute__((noreturn))
report_failed_start(void)
{
	char		reason[2 * OUTPUT_KEPT] = "See the server log.";
	FILE	   *file = AllocateFile(POOL_ERROR_FILE, "r");

	if (file != NULL)
	{
		reason[fread(reason, 1, sizeof(reason) - 1, file)] = '\0';
		FreeFile(file);
	}
	/* Node's output may not be valid in the database's encoding. */
	for (char *c = reason; *c != '\0'; c++)
		if (IS_HIGHBIT_SET(*c))
			*c = '?';
	ereport(ERROR,
			(errcode(ERRCODE_SQLCLIENT_UNABLE_TO_ESTABLISH_SQLCONNECTION),
			 errmsg("could not start the festival pool"),
			 errdetail("%s", reason),
			 errhint("Check festival.node, or install the extension again.")));
}

/* Returns once the pool accepts connections. */
void
pool_start(void)
{
	BackgroundWorker worker = {0};
	BackgroundWorkerHandle *handle;
	LOCKTAG		starting;
	double		deadline;

	/* The SQL functions for advisory locks never use 0 in the last field. */
	SET_LOCKTAG_ADVISORY(starting, InvalidOid, 0x46455354, 0x4956414c, 0);
	(void) LockAcquire(&starting, ExclusiveLock, false, false);
	deadline = wall_clock() + START_TIMEOUT_MS;

	if (!pool_answers())
	{
		/* A group that backs the cluster up may look in. Connecting takes the right to write. */
		if (MakePGDirectory(SOCKET_DIRECTORY) != 0 && errno != EEXIST)
			ereport(ERROR,
					(errcode_for_file_access(),
					 errmsg("could not create directory \"%s\": %m", SOCKET_DIRECTORY)));
		/* These may date from before the cluster's permissions were changed. */
		(void) chmod(SOCKET_DIRECTORY, pg_dir_create_mode);
		(void) chmod(POOL_LOCK_FILE, pg_file_create_mode);
		unlink(POOL_ERROR_FILE);

		worker.bgw_flags = BGWORKER_SHMEM_ACCESS;
		worker.bgw_start_time = BgWorkerStart_ConsistentState;
		worker.bgw_restart_time = BGW_NEVER_RESTART;
		worker.bgw_notify_pid = MyProcPid;
		strlcpy(worker.bgw_name, "festival pool", BGW_MAXLEN);
		strlcpy(worker.bgw_type, "festival pool", BGW_MAXLEN);
		strlcpy(worker.bgw_library_name, "$libdir/festival", BGW_MAXLEN);
		strlcpy(worker.bgw_function_name, "festival_supervisor_main", BGW_MAXLEN);
		if (!RegisterDynamicBackgroundWorker(&worker, &handle))
			ereport(ERROR,
					(errcode(ERRCODE_CONFIGURATION_LIMIT_EXCEEDED),
					 errmsg("could not start the festival pool: no background worker slot is free"),
					 errhint("Raise max_worker_processes.")));

		for (;;)
		{
			pid_t		pid;
			bool		stopped = GetBackgroundWorkerPid(handle, &pid) == BGWH_STOPPED;

			if (pool_answers())
				break;
			if (stopped || wall_clock() > deadline)
				report_failed_start();
			nap();
		}
	}
	LockRelease(&starting, ExclusiveLock, false);
}

/* For a worker that has just gone. The pool learns of that a little later, and leaves a note. */
bool
worker_ran_out_of_memory(int worker)
{
	char	   *note = psprintf(SOCKET_DIRECTORY "/worker-%d.oom", worker);
	char	   *other_cause = psprintf(SOCKET_DIRECTORY "/worker-%d.died", worker);
	double		deadline = wall_clock() + NOTE_TIMEOUT_MS;

	while (access(note, F_OK) != 0)
	{
		if (worker == THE_POOL || access(other_cause, F_OK) == 0 ||
			wall_clock() > deadline || !pool_answers())
			return false;
		nap();
	}
	return true;
}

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
		nap();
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
		if (kept->len < OUTPUT_KEPT)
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
