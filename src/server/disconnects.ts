/** A disconnect is noticed this much later at most. */
const DELAY_MS = 20;

interface Watched {
  readonly isPending: boolean;
  watchDisconnect(): void;
}

/** Reading `request.signal` costs more than a small call does, so only requests that outlast a short delay read it. */
export class DisconnectWatcher {
  #waiting: Watched[] = [];

  add(exchange: Watched): void {
    // Most requests end before the next begins, and their entry is then reused.
    const last = this.#waiting.length - 1;
    if (last >= 0 && !this.#waiting[last]!.isPending) this.#waiting[last] = exchange;
    else if (this.#waiting.push(exchange) === 1) Deno.unrefTimer(setTimeout(() => this.#flush(), DELAY_MS));
  }

  #flush(): void {
    for (const exchange of this.#waiting.splice(0)) if (exchange.isPending) exchange.watchDisconnect();
  }
}
