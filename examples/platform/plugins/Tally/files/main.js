import { Handler } from "offshoot:pluggables";
import { storage } from "offshoot/sdk";

// Longer than the queue goes on retrying a job.
const REMEMBERED_MS = 60 * 60 * 1000;

/** Adds each job's number to a total, once, however often the job is run. */
export class Adder extends Handler {
  async handle({ id, input }) {
    if (!Number.isFinite(input)) throw new TypeError("The input must be a number.");
    // The job's id and its effect are in one value, so either both are stored or neither is.
    const { done } = await storage.update("tally", (tally = { total: 0, done: new Map() }) => {
      if (tally.done.has(id)) return tally;
      const total = tally.total + input;
      const recent = [...tally.done].filter(([, { at }]) => Date.now() - at < REMEMBERED_MS);
      return { total, done: new Map(recent).set(id, { total, at: Date.now() }) };
    });
    return String(done.get(id).total);
  }
}
