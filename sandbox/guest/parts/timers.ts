import { kernel } from "./support/kernel.ts";

export function setTimeout(callback: (...args: unknown[]) => void, delay = 0, ...args: unknown[]): number {
  return kernel.startTimer(delay, () => callback(...args));
}

export function clearTimeout(id: number): void {
  kernel.stopTimer(id);
}
