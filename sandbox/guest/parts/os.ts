import { constants as fileConstants } from "./fs/flags.ts";
import { unsupported } from "./support/errors.ts";
import { kernel } from "./support/kernel.ts";
import { withLazy } from "./support/lazy.ts";

// Constants that libraries read as they load. None of them describes the real machine.

export const os = {
  ...unsupported("os", "freemem getPriority loadavg setPriority uptime userInfo"),
  EOL: "\n",
  arch: (): string => "unknown",
  availableParallelism: (): number => 1,
  constants: {
    errno: { EPERM: 1, ENOENT: 2, EBADF: 9, EACCES: 13, EEXIST: 17, ENOTDIR: 20, EISDIR: 21, EINVAL: 22 },
    signals: { SIGHUP: 1, SIGINT: 2, SIGKILL: 9, SIGTERM: 15 },
  },
  // Libraries size their pools by the length of this.
  cpus: (): object[] => [
    { model: "unknown", speed: 0, times: { user: 0, nice: 0, sys: 0, idle: 0, irq: 0 } },
  ],
  devNull: "/dev/null",
  endianness: (): string => (new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? "LE" : "BE"),
  homedir: (): string => "/",
  hostname: (): string => "offshoot",
  machine: (): string => "unknown",
  networkInterfaces: (): object => ({}),
  platform: (): string => "offshoot",
  release: (): string => "0.0.0",
  tmpdir: (): string => "/tmp",
  totalmem: (): number => kernel.memoryLimit,
  type: (): string => "Offshoot",
  version: (): string => "0.0.0",
};

export const constants = { ...fileConstants, ...os.constants.errno, ...os.constants.signals };

export const tty = { ...unsupported("tty", "ReadStream WriteStream"), isatty: (): boolean => false };

/** Clients read the heap's limit as they load, to bound the responses that they take. */
function getHeapStatistics(): object {
  const measured = "total_available_size total_heap_size total_physical_size used_heap_size";
  return withLazy({ heap_size_limit: kernel.memoryLimit }, unsupported("v8.getHeapStatistics()", measured));
}

export const v8 = {
  ...unsupported(
    "v8",
    "Deserializer Serializer deserialize getHeapSnapshot getHeapSpaceStatistics serialize setFlagsFromString writeHeapSnapshot",
  ),
  getHeapStatistics,
};

export const navigator = {
  hardwareConcurrency: 1,
  language: "en-US",
  languages: ["en-US"],
  platform: "offshoot",
  userAgent: "Offshoot",
};
