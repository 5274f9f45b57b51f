import { unsupported } from "./support/errors.ts";

// Constants that libraries read as they load. None of them describes the real machine.

export const os = {
  ...unsupported(
    "os",
    "freemem getPriority loadavg machine networkInterfaces setPriority totalmem uptime userInfo version",
  ),
  EOL: "\n",
  arch: (): string => "unknown",
  availableParallelism: (): number => 1,
  constants: {
    errno: { EPERM: 1, ENOENT: 2, EBADF: 9, EACCES: 13, EEXIST: 17, ENOTDIR: 20, EISDIR: 21, EINVAL: 22 },
    signals: { SIGHUP: 1, SIGINT: 2, SIGKILL: 9, SIGTERM: 15 },
  },
  cpus: (): object[] => [],
  endianness: (): string => (new Uint8Array(Uint16Array.of(1).buffer)[0] === 1 ? "LE" : "BE"),
  homedir: (): string => "/",
  hostname: (): string => "offshoot",
  platform: (): string => "offshoot",
  release: (): string => "0.0.0",
  tmpdir: (): string => "/tmp",
  type: (): string => "Offshoot",
};

export const tty = { ...unsupported("tty", "ReadStream WriteStream"), isatty: (): boolean => false };

export const navigator = {
  hardwareConcurrency: 1,
  language: "en-US",
  languages: ["en-US"],
  platform: "offshoot",
  userAgent: "Offshoot",
};
