// Turns the list of system calls into a seccomp filter, a program in classic BPF.
import { ERRNO, FIRST_RECENT_CALL, type Rule, SELF, SYSTEM_CALLS } from "./system-calls.ts";

export type Architecture = "x64" | "arm64";

type Instruction = [code: number, operand: number, skipIfTrue?: number, skipIfFalse?: number];

const [LOAD, AND, IF_EQUAL, IF_AT_LEAST, RETURN] = [0x20, 0x54, 0x15, 0x35, 0x06];

// Offsets in the kernel's `struct seccomp_data`. Each argument that a rule looks at is an int, so its low half is all.
const [NUMBER, ARCHITECTURE, ARGUMENTS] = [0, 4, 16];
const AUDIT_ARCH: Record<Architecture, number> = { x64: 0xc000_003e, arm64: 0xc000_00b7 };

const ALLOW: Instruction = [RETURN, 0x7fff_0000];
const KILL: Instruction = [RETURN, 0x8000_0000];
const failWith = (errno: number): Instruction => [RETURN, 0x0005_0000 + errno];
const FAIL = failWith(ERRNO.EPERM);

function decide(rule: Rule, pid: number): Instruction[] {
  if (typeof rule === "string") return [{ allow: ALLOW, fail: FAIL, kill: KILL }[rule]];
  const { argument, mask = 0xffff_ffff, values } = rule;
  return [
    [LOAD, ARGUMENTS + 8 * argument],
    [AND, mask],
    ...values.map(
      (value, index): Instruction => [IF_EQUAL, value === SELF ? pid : value, values.length - index],
    ),
    FAIL,
    ALLOW,
  ];
}

/** The filter for one process, as an array of the kernel's `struct sock_filter`. */
export function compileFilter(architecture: Architecture, pid: number): Buffer {
  // A 64-bit process can also make 32-bit calls, whose numbers mean other things.
  const program: Instruction[] = [
    [LOAD, ARCHITECTURE],
    [IF_EQUAL, AUDIT_ARCH[architecture], 1],
    KILL,
    [LOAD, NUMBER],
  ];
  for (const [, x64, arm64, rule] of SYSTEM_CALLS) {
    const number = architecture === "x64" ? x64 : arm64;
    if (number === null) continue;
    const decision = decide(rule, pid);
    program.push([IF_EQUAL, number, 0, decision.length], ...decision);
  }
  program.push([IF_AT_LEAST, FIRST_RECENT_CALL, 0, 1], failWith(ERRNO.ENOSYS), KILL);
  const words = program.flatMap(([code, operand, skipIfTrue = 0, skipIfFalse = 0]) => [
    code | (skipIfTrue << 16) | (skipIfFalse << 24),
    operand,
  ]);
  return Buffer.from(new Uint32Array(words).buffer);
}
