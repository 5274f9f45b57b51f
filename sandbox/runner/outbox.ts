import { LARGEST_BATCH, type Pipe } from "../wire/pipe.ts";
import { OFFER, OFFER_END, OFFER_START, Offer } from "./board.ts";

/**
 * Holds answers back while more calls are waiting, so that one write carries several. If the next call turns out to
 * be slow, the watchdog writes them instead, so the answers are on offer to it meanwhile.
 */
export class Outbox {
  private readonly pipe: Pipe;
  private readonly board: Int32Array;
  private held = 0;
  private offered = false;

  constructor(pipe: Pipe, board: Int32Array) {
    this.pipe = pipe;
    this.board = board;
  }

  /** Leaves what has been added to the pipe for a later `flush`, if that is possible. */
  hold(): void {
    const { board } = this;
    const unsent = ++this.held < LARGEST_BATCH ? this.pipe.writer.unsent : undefined;
    if (!unsent) {
      this.flush();
      return;
    }
    board[OFFER_START] = unsent.start;
    board[OFFER_END] = unsent.end;
    Atomics.store(board, OFFER, Offer.OPEN);
    this.offered = true;
  }

  /** Takes the offer back. This has to come before any other use of the pipe. */
  reclaim(): void {
    if (!this.offered) return;
    this.offered = false;
    while (Atomics.compareExchange(this.board, OFFER, Offer.OPEN, Offer.NONE) === Offer.WRITING);
    this.pipe.writer.sentUpTo(Atomics.load(this.board, OFFER_START));
  }

  flush(): void {
    this.reclaim();
    this.held = 0;
    this.pipe.flush();
  }
}
