// Puts all of a runner's threads under the kernel's filter, for good.
import { closeSync, readdirSync, readlinkSync } from "node:fs";
import { getSystemErrorName } from "node:util";
import type { Koffi } from "../../wire/koffi.ts";
import { type Architecture, compileFilter } from "./filter.ts";

const NUMBERS = {
  x64: { fcntl: 72, prctl: 157, prlimit64: 302, seccomp: 317 },
  arm64: { fcntl: 25, prctl: 167, prlimit64: 261, seccomp: 277 },
};
const [F_GETFD, FD_CLOEXEC] = [1, 1];
const [PR_SET_PDEATHSIG, SIGKILL, PR_SET_NO_NEW_PRIVS] = [1, 9, 38];
const [RLIMIT_CORE, RLIMIT_SIGPENDING] = [4, 11];
const [SET_MODE_FILTER, ALL_THREADS] = [1, 1];
/** Without this flag, kernels before 5.16 slow a filtered process down with defences against speculation. */
const SPEC_ALLOW = 4;
/** What Node's event loops and the watchdog hold, and what malloc may be reading on another thread. */
const OWN_DESCRIPTOR = /^(anon_inode:\[(eventpoll|eventfd|io_uring)\]$|pipe:|\/dev\/null$|\/proc\/|\/sys\/)/;

const limitOf = (most: bigint): Buffer => Buffer.from(new BigUint64Array([most, most]).buffer);

/** Gives nothing for one that has been closed since it was listed. */
function targetOf(fd: number): string | undefined {
  try {
    return readlinkSync(`/proc/self/fd/${fd}`);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === "ENOENT") return undefined;
    throw error;
  }
}

/**
 * Does what can be done ahead, and returns the function that confines the runner. Either throws if it cannot be done.
 * The descriptors up to `lastGiven` are the runner's lines.
 * Every other thread must have started by the time of the seal. `openFiles` is the last chance to open one.
 */
export function prepareSeal(koffi: Koffi, lastGiven: number): (openFiles: () => void) => void {
  const architecture = process.arch as Architecture;
  const numbers = NUMBERS[architecture];
  const syscall = koffi
    .load(null)
    .func("syscall", "long", ["long", "long", "long", "void *", "long", "long"]);
  const attempt = (name: keyof typeof numbers, first: number, second: number, memory?: Buffer): number =>
    syscall(numbers[name], first, second, memory ?? null, 0, 0);
  const call = (...args: Parameters<typeof attempt>): void => {
    const result = attempt(...args);
    if (result === 0) return;
    const why = result < 0 ? getSystemErrorName(-koffi.errno()) : "a thread has a filter of its own";
    throw new Error(`the system refused ${args[0]} (${why})`);
  };

  /** Node marks its own descriptors close-on-exec, but also the lowest of those that the application left open. */
  const isInherited = (fd: number): boolean => {
    const target = targetOf(fd);
    if (target === undefined) return false;
    return !OWN_DESCRIPTOR.test(target) || (attempt("fcntl", fd, F_GETFD) & FD_CLOEXEC) === 0;
  };
  // ICU reads the system's time zone at first use, and silently takes UTC if it cannot.
  new Date().getTimezoneOffset();

  return (openFiles) => {
    for (const fd of readdirSync("/proc/self/fd").map(Number))
      if (fd > lastGiven && isInherited(fd)) closeSync(fd);
    openFiles();
    const filter = compileFilter(architecture, process.pid);
    const program = Buffer.from(
      new BigUint64Array([BigInt(filter.length / 8), koffi.address(filter)]).buffer,
    );
    // The program holds only the filter's address, which would not keep it from being collected.
    Object.assign(program, { filter });
    // A core dump would be a file of the plugin's making. Only a limit of 1 also stops one that is piped to a program.
    if (attempt("prlimit64", 0, RLIMIT_CORE, limitOf(1n)) !== 0)
      call("prlimit64", 0, RLIMIT_CORE, limitOf(0n));
    // Signals that it queues for itself count against the user, and so against the host. A lower limit stays.
    attempt("prlimit64", 0, RLIMIT_SIGPENDING, limitOf(64n));
    // The kernel ends the runner with the host, whatever has become of the watchdog.
    call("prctl", PR_SET_PDEATHSIG, SIGKILL);
    call("prctl", PR_SET_NO_NEW_PRIVS, 1);
    if (attempt("seccomp", SET_MODE_FILTER, ALL_THREADS | SPEC_ALLOW, program) !== 0)
      call("seccomp", SET_MODE_FILTER, ALL_THREADS, program);
  };
}
