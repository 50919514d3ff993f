import { HttpError } from "../../protocols/response.ts";

const MINUTE_MS = 60_000;
/** Past this many callers in a minute, the limiter starts to forget the ones that it has not seen for longest. */
const MAX_RATE_LIMITED_CALLERS = 100_000;

/**
 * A token bucket for each caller: it may make `perMinute` calls at once, and regains them evenly over a minute. Each
 * bucket is one number, the time at which it is full again. Two generations of them bound the memory.
 */
export class RateLimiter {
  #current = new Map<string, number>();
  #previous = new Map<string, number>();
  #rotatesAt = 0;

  constructor(readonly perMinute: number, readonly now: () => number = () => performance.now()) {}

  /** Takes one call from the caller's bucket, or throws a 429. */
  take(caller: string): void {
    const now = this.now();
    if (now >= this.#rotatesAt || this.#current.size >= MAX_RATE_LIMITED_CALLERS) {
      [this.#previous, this.#current, this.#rotatesAt] = [this.#current, new Map(), now + MINUTE_MS];
    }
    const fullAt = Math.max(now, this.#current.get(caller) ?? this.#previous.get(caller) ?? now);
    const cost = MINUTE_MS / this.perMinute;
    const waitMs = fullAt + cost - now - MINUTE_MS;
    // Rounding must not take the last call of a burst.
    const isAllowed = waitMs < cost / 1000;
    this.#current.set(caller, isAllowed ? fullAt + cost : fullAt);
    if (isAllowed) return;
    throw new HttpError(429, `The limit of ${this.perMinute} calls a minute is reached ("rateLimit" in config.json)`, {
      "retry-after": String(Math.ceil(waitMs / 1000)),
    });
  }
}

const PRIVATE_ADDRESS = /^(?:(?:127|10|192\.168|172\.(?:1[6-9]|2\d|3[01]))\.|::1$|f[cd][\da-f]{2}:)/i;

/**
 * Stands for a caller that has no user id. A peer with a private address is taken to be a proxy, whose own entry in
 * `X-Forwarded-For` is the last. One IPv6 client has a whole /64.
 */
export function addressKey(peer: string, forwardedFor: string | undefined): string {
  const unmapped = (address: string): string => address.replace(/^::ffff:(?=\d+\.)/i, "");
  const viaProxy = PRIVATE_ADDRESS.test(unmapped(peer)) && forwardedFor?.split(",").at(-1)?.trim().slice(0, 64);
  const address = unmapped((viaProxy || peer).replace(/^\[(.*)\](?::\d+)?$|^([\d.]+):\d+$/, "$1$2"));
  if (!address.includes(":")) return address;
  const [head, tail = []] = address.toLowerCase().split("::").map((part) => part ? part.split(":") : []);
  const zeros = Array<string>(Math.max(0, 8 - head!.length - tail.length)).fill("0");
  return [...head!, ...zeros, ...tail].slice(0, 4).map((group) => group.replace(/^0+(?=.)/, "")).join(":");
}
