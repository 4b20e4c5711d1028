/* Preloaded into the agent: once /run/slept exists, its clocks are those of a machine that has been
 * suspended for a second. */
#define _GNU_SOURCE
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

int clock_gettime(clockid_t clock, struct timespec *time)
{
    const int result = (int)syscall(SYS_clock_gettime, clock, time);
    if (result == 0 && clock == CLOCK_BOOTTIME && access("/run/slept", F_OK) == 0)
        time->tv_sec += 1;
    return result;
}
