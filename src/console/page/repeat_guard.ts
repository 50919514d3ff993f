/** The usual double-click interval of a desktop. */
const DOUBLE_CLICK_MS = 500;

/** Detects the second click of a double click, which may come after the first one's request has finished. */
export class RepeatGuard {
  #last: { action: string; at: number } | undefined;

  isRepeat(action: string = ""): boolean {
    const [last, at] = [this.#last, performance.now()];
    this.#last = { action, at };
    return last?.action === action && at - last.at < DOUBLE_CLICK_MS;
  }
}
