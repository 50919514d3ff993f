/** The most tokens, and the most characters of them, that one generation of the cache holds. */
const MAX_CACHED_TOKENS = 10_000;
const MAX_CACHED_CHARACTERS = 8_000_000;

interface Entry<Claims> {
  readonly claims: Claims;
  /** In milliseconds since the epoch. */
  readonly expiresAt: number;
  readonly keyVersion: number;
}

/**
 * Verified tokens, so that a client's next request costs no signature check. An entry holds until its token expires,
 * and only for the version of the keys that verified it. When the newer of two generations fills, the older is dropped.
 */
export class TokenCache<Claims> {
  #newer = new Map<string, Entry<Claims>>();
  #older = new Map<string, Entry<Claims>>();
  #characters = 0;

  get size(): number {
    return this.#newer.size + this.#older.size;
  }

  get(token: string, keyVersion: number | undefined): Claims | undefined {
    const recent = this.#newer.get(token);
    const entry = recent ?? this.#older.get(token);
    if (!entry || entry.keyVersion !== keyVersion || Date.now() >= entry.expiresAt) return undefined;
    if (!recent) this.set(token, entry);
    return entry.claims;
  }

  set(token: string, entry: Entry<Claims>): void {
    if (this.#newer.size >= MAX_CACHED_TOKENS || this.#characters > MAX_CACHED_CHARACTERS) {
      [this.#older, this.#newer, this.#characters] = [this.#newer, new Map(), 0];
    }
    // The token is a slice of a larger string, which a key would keep alive. Parsing makes a copy of its own.
    this.#newer.set(JSON.parse(JSON.stringify(token)), entry);
    this.#characters += token.length;
  }
}
