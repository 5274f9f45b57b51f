import { workProject } from "../projects.js";
import { ENGINE_FLAGS, resident } from "../subjects.js";

export const OFFSHOOT = "Offshoot";
export const NODE = "plain Node";
export const ENGINE = "isolated-vm";
export const COMLINK = "Comlink";
export const QUICKJS = "quickjs-emscripten";
export const SES = "SES";
export const WORKERD = "workerd";

const FILES = {
  [NODE]: "node",
  [ENGINE]: "isolated-vm",
  [COMLINK]: "comlink",
  [QUICKJS]: "quickjs",
  [SES]: "ses",
  [WORKERD]: "workerd",
};

/** Subjects for the named peers, by name. */
export function peers(names, task, options) {
  const subject = (name) =>
    resident({ ...task, contender: FILES[name], options }, name === ENGINE ? ENGINE_FLAGS : []);
  return Object.fromEntries(names.map((name) => [name, subject(name)]));
}

export async function offshoot(task, plugins, isolation = "process") {
  const options = { root: await workProject(isolation), plugins };
  return resident({ ...task, contender: "offshoot", options }, isolation === "inline" ? ENGINE_FLAGS : []);
}
