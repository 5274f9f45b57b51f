// Every system call that a confined runner may make, and why. Any other ends the runner with SIGSYS.

export const ERRNO = { EPERM: 1, ENOSYS: 38 } as const;

/** Stands for the runner's own process id among a rule's values. */
export const SELF = "self";

export type Rule =
  | "allow"
  /** The call fails with EPERM. Libraries try these in passing, and do without. */
  | "fail"
  | "kill"
  /** Allowed if the argument, under the mask, has one of the values. Otherwise it fails. */
  | { argument: number; mask?: number; values: (number | typeof SELF)[] };

/** `null` where the architecture has no such call. */
export type SystemCall = [name: string, x64: number | null, arm64: number | null, rule: Rule, reason: string];

/** CLONE_VM, CLONE_SIGHAND and CLONE_THREAD, without CLONE_PIDFD or any CLONE_NEW flag. */
const THREAD: Rule = { argument: 0, mask: 0x7e03_1900, values: [0x0001_0900] };
const OWN_PROCESS: Rule = { argument: 0, values: [SELF] };
/** Advice from 64 up can take memory away from the whole machine, if the application is root. */
const ORDINARY_ADVICE: Rule = { argument: 2, mask: 0xffff_ffc0, values: [0] };
/** MAP_PRIVATE, without MAP_HUGETLB. Other memory can be held without counting as the runner's. */
const PRIVATE_MEMORY: Rule = { argument: 3, mask: 0x4_000f, values: [2] };
/** Waiting, waking and requeueing. The kinds that lend priority can name another process's thread. */
const PLAIN_FUTEX: Rule = { argument: 1, mask: 0x7f, values: [0, 1, 9, 10, 3, 4, 5] };
/** F_GETFD and F_GETFL. With F_SETOWN, a descriptor would send signals to another process. */
const READ_FLAGS: Rule = { argument: 1, values: [1, 3] };
/** PR_SET_NAME, PR_GET_NAME and PR_SET_VMA. */
const NAMES: Rule = { argument: 0, values: [15, 16, 0x5356_4d41] };

/** The most frequent come first, since kernels before 5.11 go through the list at each call. */
export const SYSTEM_CALLS: SystemCall[] = [
  ["read", 0, 63, "allow", "The channel, and the event loop's wake-ups."],
  ["write", 1, 64, "allow", "The same, and the watchdog's verdicts."],
  ["futex", 202, 98, PLAIN_FUTEX, "Locks, and Atomics.wait."],
  ["epoll_pwait", 281, 22, "allow", "The event loop."],
  ["poll", 7, null, "allow", "Waiting for the host outside the event loop."],
  ["ppoll", 271, 73, "allow", "The same."],
  ["getrusage", 98, 165, "allow", "Metering CPU time."],
  ["pread64", 17, 67, "allow", "The guest's parts and the memory figures, which were opened first."],
  ["writev", 20, 66, "allow", "How the C library prints a fatal error."],
  ["close", 3, 57, "allow", "A part that has been read."],
  ["fstat", 5, 80, "allow", "Node looks at its standard streams as it ends."],
  ["fcntl", 72, 25, READ_FLAGS, "The same."],
  ["epoll_wait", 232, null, "allow", "The event loop, in some builds."],
  ["epoll_ctl", 233, 21, "allow", "The event loop, where it has no io_uring."],

  ["mmap", 9, 222, PRIVATE_MEMORY, "Heaps, stacks and compiled code."],
  ["munmap", 11, 215, "allow", "The same."],
  ["mprotect", 10, 226, "allow", "The same."],
  ["mremap", 25, 216, "allow", "malloc."],
  ["brk", 12, 214, "allow", "malloc."],
  ["madvise", 28, 233, ORDINARY_ADVICE, "Giving memory back."],
  ["pkey_alloc", 330, 289, "allow", "V8 guards compiled code with memory protection keys."],
  ["pkey_mprotect", 329, 288, "allow", "The same."],
  ["pkey_free", 331, 290, "allow", "The same."],
  ["membarrier", 324, 283, "allow", "Making new code visible to its other threads."],

  ["clone", 56, 220, THREAD, "Threads for isolates, and never a process."],
  ["set_robust_list", 273, 99, "allow", "A thread's start."],
  ["rseq", 334, 293, "allow", "A thread's start."],
  ["prctl", 157, 167, NAMES, "Naming threads and memory."],
  ["exit", 60, 93, "allow", "A thread's end."],
  ["exit_group", 231, 94, "allow", "The runner's end."],
  ["sched_yield", 24, 124, "allow", "Spin locks."],
  ["sched_getaffinity", 204, 123, "allow", "Counting cores, and finding a thread's stack."],
  ["sched_getparam", 143, 121, "allow", "A thread's start, and V8's locks."],
  ["sched_getscheduler", 145, 120, "allow", "The same."],
  ["sched_get_priority_max", 146, 125, "allow", "The same."],
  ["sched_get_priority_min", 147, 126, "allow", "The same."],
  ["getcpu", 309, 168, "allow", "Allocators with a cache for each core."],

  ["kill", 62, 129, OWN_PROCESS, "The watchdog ends the runner."],
  ["tgkill", 234, 131, OWN_PROCESS, "abort, and signals between its own threads."],
  ["rt_sigaction", 13, 134, "allow", "Its own signal handlers."],
  ["rt_sigprocmask", 14, 135, "allow", "The same, and a thread's start."],
  ["rt_sigreturn", 15, 139, "allow", "Leaving a handler, as after a WebAssembly trap."],
  ["sigaltstack", 131, 132, "allow", "A handler's stack."],
  ["restart_syscall", 219, 128, "allow", "Going on with a wait after the runner was stopped."],

  ["getpid", 39, 172, "allow", "Its own id."],
  ["gettid", 186, 178, "allow", "A thread's own id."],
  ["getppid", 110, 173, "allow", "The watchdog notices that the host is gone."],
  ["getuid", 102, 174, "allow", "Node compares these four before it reads a variable."],
  ["geteuid", 107, 175, "allow", "The same."],
  ["getgid", 104, 176, "allow", "The same."],
  ["getegid", 108, 177, "allow", "The same."],
  ["getrandom", 318, 278, "allow", "Random numbers."],
  ["clock_gettime", 228, 113, "allow", "Clocks, where the kernel does not map them into the process."],
  ["clock_getres", 229, 114, "allow", "The same."],
  ["gettimeofday", 96, 169, "allow", "The same."],
  ["time", 201, null, "allow", "The same."],
  ["clock_nanosleep", 230, 115, "allow", "Libraries sleep between tries at a lock."],
  ["nanosleep", 35, 101, "allow", "The same, with musl."],

  ["openat", 257, 56, "fail", "malloc and V8 look for hints under /proc and /sys."],
  ["open", 2, null, "fail", "The same, with musl."],
  ["newfstatat", 262, 79, "fail", "The C library looks for a change of time zone."],
  ["stat", 4, null, "fail", "The same."],
  ["lstat", 6, null, "fail", "The same."],
  ["statx", 332, 291, "fail", "Node looks for sources as it prints an error."],
  ["access", 21, null, "fail", "The same."],
  ["faccessat", 269, 48, "fail", "The same."],
  ["readlink", 89, null, "fail", "The same."],
  ["readlinkat", 267, 78, "fail", "The same."],
  ["getcwd", 79, 17, "fail", "The same."],
  ["ioctl", 16, 29, "fail", "The C library asks whether it prints to a terminal."],
  ["lseek", 8, 62, "fail", "The C library flushes its streams."],
  ["capget", 125, 90, "fail", "Node asks before it reads a variable."],
  ["uname", 63, 160, "fail", "Libraries ask for the kernel's version."],
  ["sysinfo", 99, 179, "fail", "qsort asks how much memory there is."],
  ["prlimit64", 302, 261, "fail", "Libraries ask for limits. It could also set another process's."],
  ["getrlimit", 97, 163, "fail", "The same."],
  ["getpriority", 140, 141, "fail", "V8's threads adjust their priority. It could be another process's."],
  ["setpriority", 141, 140, "fail", "The same."],
  ["sched_setscheduler", 144, 119, "fail", "The same."],
  ["tkill", 200, 130, "fail", "musl's abort, which crashes instead. It could signal another process."],

  // libuv makes a ring as it starts, to batch changes to what it watches. A runner makes no such change once confined.
  ["io_uring_enter", 426, 426, "kill", "Any ring can open files and sockets, unseen by the filter."],
];

/**
 * Calls from this number up came with Linux 5.1 or later, and fail with ENOSYS, as on the older kernels that Node
 * supports. So libraries fall back on calls that the list can judge, such as `clone` for `clone3`.
 */
export const FIRST_RECENT_CALL = 424;
