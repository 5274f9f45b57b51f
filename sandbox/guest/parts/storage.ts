import { storageClient } from "../../wire/storage-client.ts";
import { kernel } from "./support/kernel.ts";

export const storage = storageClient(
  (...args) => kernel.askAsync("storage", ...args),
  (delayMs, callback) => {
    const timer = kernel.startTimer(delayMs, callback);
    return () => kernel.stopTimer(timer);
  },
);
