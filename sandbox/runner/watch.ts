import {
  ALLOWANCE,
  BOARD_BYTES,
  CALL,
  DEPARTURES,
  DOZING,
  GUEST,
  HELD_KB,
  LIMIT_KB,
  MAX_ROWS,
  ROWS,
  rowStart,
  STARTS,
  TURN_MS,
  TURNS,
} from "./board.ts";
import type { Watch } from "./turns.ts";

export const boardMemory: SharedArrayBuffer = new SharedArrayBuffer(BOARD_BYTES);
export const board: Int32Array = new Int32Array(boardMemory);
const LONGEST_MS = 2 ** 31 - 1;
const freeRows: number[] = [];

/** Gives a guest a row on the watchdog's board. */
export function watchGuest(guest: number, memoryMb: number): Watch {
  const row = freeRows.pop() ?? Atomics.add(board, ROWS, 1);
  if (row >= MAX_ROWS) throw new RangeError("The runner is full.");
  const start = rowStart(row);
  board[start + HELD_KB] = 0;
  board[start + LIMIT_KB] = memoryMb * 1024;
  Atomics.store(board, start + GUEST, guest);
  return {
    run(cpuMs, turnMs, call) {
      board[start + TURN_MS] = Math.min(turnMs, LONGEST_MS);
      board[start + CALL] = call;
      Atomics.add(board, start + STARTS, 1);
      Atomics.store(board, start + ALLOWANCE, Math.min(Math.ceil(cpuMs), LONGEST_MS));
      if (Atomics.exchange(board, DOZING, 0)) Atomics.notify(board, DOZING);
    },
    rest: () => void Atomics.store(board, start + ALLOWANCE, 0),
    turnEnded() {
      Atomics.store(board, start + ALLOWANCE, 0);
      Atomics.add(board, start + TURNS, 1);
    },
    holds: (bytes) => void Atomics.store(board, start + HELD_KB, bytes / 1024),
    leave() {
      Atomics.store(board, start + ALLOWANCE, 0);
      Atomics.add(board, DEPARTURES, 1);
      Atomics.store(board, start + GUEST, 0);
      freeRows.push(row);
    },
  };
}
