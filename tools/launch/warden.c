#include "tools/launch/warden.h"

#include "tools/launch/report.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

enum {
    LAST_GRACE_SECONDS = 1
};

/* Nothing is ever written here. The warden holds the writing end, until it dies or hurries. */
static int tether[2];

static bool is_child(pid_t pid)
{
    siginfo_t info;

    return waitid(P_PID, pid, &info, WEXITED | WNOHANG | WNOWAIT) == 0;
}

/* Children in our own session are spared: they can only be the background jobs of a shell that
 * became the warden by exec. Returns whether there were any others. */
static bool kill_children(void)
{
    DIR *processes = opendir("/proc");
    bool any = false;

    if (!processes) {
        return false;
    }
    for (const struct dirent *entry; (entry = readdir(processes));) {
        pid_t pid = (pid_t)strtol(entry->d_name, NULL, 10);

        if (pid > 0 && is_child(pid) && getsid(pid) != getsid(0) && kill(pid, SIGKILL) == 0) {
            waitpid(pid, NULL, 0);
            any = true;
        }
    }
    closedir(processes);
    return any;
}

/* The children of each process killed become ours, so this works down the whole tree. */
static void kill_descendants(void)
{
    while (kill_children()) {
    }
}

/* A thread, so that it works even while the supervisor is stuck writing to a full pipe. */
static void *watch_warden(void *unused)
{
    char byte;

    while (read(tether[0], &byte, 1) < 0 && errno == EINTR) {
    }
    kill(getpid(), SIGTERM);
    sleep(LAST_GRACE_SECONDS);
    kill_descendants();
    _exit(STATUS_FAILED);
}

static void become_supervisor(void)
{
    sigset_t signals;
    pthread_t thread;

    close(tether[1]);
    setsid();
    prctl(PR_SET_CHILD_SUBREAPER, 1);
    atexit(kill_descendants);

    sigfillset(&signals);
    pthread_sigmask(SIG_SETMASK, &signals, NULL);

    int error = pthread_create(&thread, NULL, watch_warden, NULL);

    if (error) {
        give_up(STATUS_FAILED, "cannot start a thread: %s", strerror(error));
    }
    sigemptyset(&signals);
    pthread_sigmask(SIG_SETMASK, &signals, NULL);
}

/* So that a shell loop around the launcher stops at Ctrl-C too. */
static void die_by(int number)
{
    sigset_t none;

    signal(number, SIG_DFL);
    sigemptyset(&none);
    sigprocmask(SIG_SETMASK, &none, NULL);
    raise(number);
}

static _Noreturn void keep_ward(pid_t supervisor, const sigset_t *signals)
{
    int interruption = 0;
    int status = 0;

    while (waitpid(supervisor, &status, WNOHANG) == 0) {
        int number = sigwaitinfo(signals, NULL);

        if (number < 0 || number == SIGCHLD) {
            continue;
        }
        if (!interruption) {
            interruption = number;
            kill(supervisor, SIGTERM);
        } else if (tether[1] >= 0) {
            close(tether[1]);
            tether[1] = -1;
        }
    }
    if (WIFSIGNALED(status)) {
        kill_descendants();
    }
    if (interruption) {
        die_by(interruption);
    }
    if (WIFSIGNALED(status)) {
        give_up(STATUS_FAILED, "the supervising process was killed (%s)",
                strsignal(WTERMSIG(status)));
    }
    exit(WEXITSTATUS(status));
}

void warden_start(void)
{
    sigset_t signals;

    sigemptyset(&signals);
    sigaddset(&signals, SIGCHLD);
    sigaddset(&signals, SIGINT);
    sigaddset(&signals, SIGTERM);
    if (signal(SIGHUP, SIG_IGN) != SIG_IGN) { /* unless under nohup */
        signal(SIGHUP, SIG_DFL);
        sigaddset(&signals, SIGHUP);
    }
    signal(SIGCHLD, SIG_DFL);
    sigprocmask(SIG_BLOCK, &signals, NULL);
    prctl(PR_SET_CHILD_SUBREAPER, 1);

    pid_t supervisor = pipe2(tether, O_CLOEXEC) == 0 ? fork() : -1;

    if (supervisor < 0) {
        give_up(STATUS_FAILED, "cannot start a process: %s", strerror(errno));
    }
    if (supervisor > 0) {
        keep_ward(supervisor, &signals);
    }
    become_supervisor();
}

void warden_reap_orphans(bool (*is_own)(pid_t pid))
{
    for (;;) {
        siginfo_t info = {0};

        if (waitid(P_ALL, 0, &info, WEXITED | WNOHANG | WNOWAIT) != 0 || info.si_pid == 0 ||
            is_own(info.si_pid)) {
            return;
        }
        waitpid(info.si_pid, NULL, 0);
    }
}
