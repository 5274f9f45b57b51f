// Stands in for uvu under Wine, and skips the tests that cannot run there. Each entry is part of a test's name.
import * as uvu from "uvu";

const LEFT_OUT = {
  "Wine 8 makes no symbolic links": [
    "the same with pnpm",
    "resolve in a pnpm layout",
    "a workspace package is refused",
    "refuses a linked",
    "refuses a chain of links",
    "follows links that stay inside",
    "the project's own package gets its source",
    "links are followed inside the grant",
    "a loop of links ends",
    "a link cannot be moved",
    "the operator may link a granted folder",
    "the place of a link that may be read",
    "hidden paths cannot be read or listed",
    "protection follows links",
    "a project that is reached through a link",
  ],
  "Windows has no named pipes among files, no modes, no user ids and no signals to catch": [
    "does not wait on a pipe",
    "hard links and pipes are refused",
    "a mode can make a file private",
    "a read-only deployment says what to mount",
    "SIGSTOP from outside",
  ],
  "The test itself uses POSIX paths, or compares with a Node that does not": [
    "a path that starts like the project's own",
    "too deep to be named",
    "does what it does in Node",
  ],
};
const names = Object.values(LEFT_OUT).flat();

export function suite(...args) {
  const test = uvu.suite(...args);
  const add = (name, body) => (names.some((part) => name.includes(part)) ? test.skip : test)(name, body);
  return Object.assign(add, test);
}

export const test = suite();
