import type { Log } from "../../library/context.ts";
import { applyColumnTypes } from "../payload/numbers.ts";
import { parsePayload } from "../payload/parse.ts";
import { applyTimeZone, hasNoZone, isTimeZone } from "../payload/time.ts";
import type { ResolvedEventSettings } from "../../runtime/event_settings.ts";
import type { StoredInvocation } from "../store/journal.ts";
import type { RetryStatement } from "../store/schema.ts";
import type { HasuraEventPayload } from "../types.ts";

const HOUR_MS = 3_600_000;
const MAX_CACHED = 1000;

/** Parses stored payloads by the `columnTypes` and `timeZone` settings, and warns once where they seem to be needed. */
export class PayloadReader {
  readonly #warned = new Set<string>();
  readonly #zones = new Map<string, Promise<string | undefined>>();

  /** `findTimeZone` returns the zone of the connector's own database, if that has the table. */
  constructor(
    readonly settings: Pick<ResolvedEventSettings, "columnTypes" | "timeZone">,
    readonly log: Log,
    readonly findTimeZone: (schema: string, table: string) => Promise<string | undefined> = () =>
      Promise.resolve(undefined),
  ) {}

  async read(
    { payload: text, created_at }: Pick<StoredInvocation, "payload" | "created_at">,
    retry: RetryStatement,
  ): Promise<HasuraEventPayload> {
    const payload = parsePayload(text) as HasuraEventPayload;
    const { schema = "public", name } = payload.table ?? {};
    for (const column of applyColumnTypes(payload, text, this.settings.columnTypes)) {
      this.#warn(
        `${name}.${column} has a value that does not fit a JavaScript number, so it is rounded or arrives as a string. ` +
          `To always get its digits, set events.columnTypes to ${JSON.stringify({ [name]: { [column]: "string" } })}`,
      );
    }
    if (!hasNoZone(payload.created_at)) return payload;
    const receivedAt = created_at?.getTime() ?? Date.now();
    const zone = this.settings.timeZone ?? await retry(() => this.#timeZoneOf(schema, name));
    if (zone === undefined) this.#checkUtc(payload, receivedAt);
    else if (!/^(?:Etc\/)?(?:UTC|GMT)$/i.test(zone)) applyTimeZone(payload, zone, receivedAt);
    return payload;
  }

  #timeZoneOf(schema: string, table: string): Promise<string | undefined> {
    const key = JSON.stringify([schema, table]);
    if (this.#zones.size >= MAX_CACHED) this.#zones.clear();
    if (!this.#zones.has(key)) {
      const found = this.findTimeZone(schema, table).then((zone) => isTimeZone(zone) ? zone : undefined);
      found.catch(() => this.#zones.delete(key));
      this.#zones.set(key, found);
    }
    return this.#zones.get(key)!;
  }

  /** A first delivery takes seconds, so a delay of whole quarter hours suggests a zone's offset. */
  #checkUtc({ created_at, delivery_info }: HasuraEventPayload, receivedAt: number): void {
    const hours = (Date.parse(`${created_at}Z`) - receivedAt) / HOUR_MS;
    const offset = Math.round(hours * 4) / 4;
    if (delivery_info?.current_retry || Math.abs(offset) < 1 || Math.abs(offset) > 14) return;
    if (Math.abs(hours - offset) * HOUR_MS < 10_000) {
      this.#warn(
        `The created_at of events is ${Math.abs(offset)} hours ${offset > 0 ? "ahead of" : "behind"} UTC. ` +
          "Set events.timeZone to the time zone of Hasura's database",
      );
    }
  }

  #warn(message: string): void {
    if (this.#warned.has(message) || this.#warned.size >= MAX_CACHED) return;
    this.#warned.add(message);
    this.log.warn(message);
  }
}
