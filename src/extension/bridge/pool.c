/*
 * A backend's dealings with the pool's process: starting it, and asking why a worker died. The
 * first backend that finds no pool registers the background worker of supervisor.c.
 */
#include "bridge.h"

#include <sys/stat.h>
#include <unistd.h>

#include "common/file_perm.h"
#include "miscadmin.h"
#include "postmaster/bgworker.h"
#include "storage/fd.h"
#include "storage/latch.h"
#include "storage/lock.h"
#include "utils/wait_event.h"

#define START_TIMEOUT_MS 60000
/* How long the pool may take to note why a worker died. */
#define NOTE_TIMEOUT_MS 10000

bool
pool_answers(void)
{
	pgsocket	probe = socket_connect(THE_POOL);

	if (probe == PGINVALID_SOCKET)
		return false;
	close(probe);
	return true;
}

/* One pause of a loop that waits for the pool. */
void
pool_nap(void)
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
	char		reason[2 * POOL_OUTPUT_KEPT] = "See the server log.";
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
			pool_nap();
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
		pool_nap();
	}
	return true;
}
