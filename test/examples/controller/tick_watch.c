/* A library for LD_PRELOAD, which counts what a real-time thread must not do. That thread is the
 * one that calls clock_nanosleep, and a tick is all that it does between two such calls. It needs
 * Linux and glibc, and prints its counts on standard error at exit. */

/* NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
#define _GNU_SOURCE

#include <dlfcn.h>
#include <errno.h>
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <pthread.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

typedef struct {
  long sleeps, allocations, frees, locks, system_calls;
} Counts;

static __thread volatile Counts own __attribute__((tls_model("initial-exec")));
/* As of the last sleep, since a thread that ends does free memory and call the system. */
static Counts watched;

/* Looking these up with dlsym would itself allocate, so they are named as glibc exports them. */
void *glibc_malloc(size_t size) __asm__("__libc_malloc");
void *glibc_calloc(size_t count, size_t size) __asm__("__libc_calloc");
void *glibc_realloc(void *memory, size_t size) __asm__("__libc_realloc");
void *glibc_memalign(size_t alignment, size_t size) __asm__("__libc_memalign");
void glibc_free(void *memory) __asm__("__libc_free");

void *malloc(size_t size) {
  own.allocations++;
  return glibc_malloc(size);
}

void *calloc(size_t count, size_t size) {
  own.allocations++;
  return glibc_calloc(count, size);
}

void *realloc(void *memory, size_t size) {
  own.allocations++;
  return glibc_realloc(memory, size);
}

void *aligned_alloc(size_t alignment, size_t size) {
  own.allocations++;
  return glibc_memalign(alignment, size);
}

void free(void *memory) {
  own.frees++;
  glibc_free(memory);
}

int pthread_mutex_lock(pthread_mutex_t *mutex) {
  static __thread int (*lock)(pthread_mutex_t *) __attribute__((tls_model("initial-exec")));
  if (lock == NULL) *(void **)&lock = dlsym(RTLD_NEXT, "pthread_mutex_lock");
  own.locks++;
  return lock(mutex);
}

static void count_system_call(int signal) {
  (void)signal;
  own.system_calls++;
}

#define ALLOW(call) \
  BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, call, 0, 1), BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW)

/* From here on, the kernel answers this thread's other system calls with SIGSYS. */
static void trap_system_calls(void) {
  struct sock_filter rules[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(struct seccomp_data, nr)),
      ALLOW(SYS_clock_nanosleep),
      ALLOW(SYS_rt_sigreturn),
      ALLOW(SYS_exit),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_TRAP),
  };
  const struct sock_fprog program = {sizeof rules / sizeof *rules, rules};
  const struct sigaction action = {.sa_handler = count_system_call};
  if (sigaction(SIGSYS, &action, NULL) != 0 || prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
      prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &program) != 0) {
    perror("tick_watch: seccomp");
    abort();
  }
}

int clock_nanosleep(clockid_t clock, int flags, const struct timespec *time,
                    struct timespec *left) {
  if (own.sleeps == 0) {
    /* A thread's first use of the heap maps memory, and a thread that ends does use it. */
    glibc_free(glibc_malloc(1));
    trap_system_calls();
    own = (Counts){0};
  }
  own.sleeps++;
  watched = own;
  /* A sleep that a signal cuts short goes on, so that each tick has exactly one. */
  while (syscall(SYS_clock_nanosleep, clock, flags, time, left) != 0 && errno == EINTR) {
  }
  return 0;
}

__attribute__((destructor)) static void print_counts(void) {
  (void)fprintf(stderr, "watch sleeps=%ld allocations=%ld frees=%ld locks=%ld system_calls=%ld\n",
                watched.sleeps, watched.allocations, watched.frees, watched.locks,
                watched.system_calls);
}
