import { execFile } from "node:child_process";
import { readFile } from "node:fs/promises";
import { promisify } from "node:util";

export interface Usage {
  residentBytes: number;
  /** Of all its threads, since it started. */
  cpuMilliseconds: number;
}

/** Linux reports CPU time in hundredths of a second, whatever the kernel's own tick. */
const TICK_MS = 10;

async function fromProc(pid: number): Promise<Usage> {
  const read = (name: string): Promise<string> => readFile(`/proc/${pid}/${name}`, "utf8");
  const [status, stat] = await Promise.all([read("status"), read("stat")]);
  // The fields follow the command's name, which may hold spaces and brackets.
  const [user, system] = stat
    .slice(stat.lastIndexOf(")") + 2)
    .split(" ")
    .slice(11);
  return {
    residentBytes: Number(/^VmRSS:\s*(\d+)/m.exec(status)?.[1] ?? 0) * 1024,
    cpuMilliseconds: (Number(user) + Number(system)) * TICK_MS,
  };
}

/** Reads `rss time` as `ps` prints them: kilobytes, and `[hours:]minutes:seconds`. */
export function parsePs(line: string): Usage {
  const [kilobytes, time = "?"] = line.trim().split(/\s+/);
  const seconds = time.split(":").reduce((sum, part) => sum * 60 + Number(part), 0);
  return { residentBytes: Number(kilobytes) * 1024, cpuMilliseconds: seconds * 1000 };
}

/** What a process has used. Gives nothing where the system does not tell. */
export async function usageOf(pid: number): Promise<Usage | undefined> {
  if (process.platform === "win32") return undefined;
  try {
    if (process.platform === "linux") return await fromProc(pid);
    return parsePs(
      (await promisify(execFile)("ps", ["-o", "rss=", "-o", "time=", "-p", String(pid)])).stdout,
    );
  } catch {
    return undefined;
  }
}
