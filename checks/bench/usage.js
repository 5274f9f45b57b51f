// What processes have used. Linux gives exact figures; elsewhere `ps` gives coarser ones, and no peak.
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";

const isLinux = process.platform === "linux";

export function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

function ps(column, pid) {
  return execFileSync("ps", ["-o", `${column}=`, "-p", String(pid)], { encoding: "utf8" }).trim();
}

function memoryOf(pid, field) {
  const kilobytes = isLinux
    ? readFileSync(`/proc/${pid}/status`, "utf8").match(new RegExp(`${field}:\\s+(\\d+)`))[1]
    : ps("rss", pid);
  return Number(kilobytes) * 1024;
}

function cpuMsOf(pid) {
  if (!isLinux)
    return (
      1000 *
      ps("time", pid)
        .split(":")
        .reduce((total, part) => total * 60 + Number(part), 0)
    );
  const nanoseconds = (thread) =>
    Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, "utf8"), 10);
  return sum(readdirSync(`/proc/${pid}/task`).map(nanoseconds)) / 1e6;
}

/** This process and the runners of `host`, if there is one. */
export function processesOf(host) {
  const runners = Object.values(host?.stats() ?? {}).map(({ pid }) => pid);
  return [...new Set([process.pid, ...runners.filter(Boolean)])];
}

/** Resident memory, summed over the processes, so pages that they share count once for each. */
export function memoryOfAll(pids) {
  const total = (field) => sum(pids.map((pid) => memoryOf(pid, field)));
  return { residentBytes: total("VmRSS"), peakBytes: total("VmHWM") };
}

export function cpuMs(pids) {
  return sum(pids.map(cpuMsOf));
}

export function memory(host) {
  return memoryOfAll(processesOf(host));
}
