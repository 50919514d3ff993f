// Storing an event is one insert, so it can join any transaction.
import { hash } from "node:crypto";
import { StatementRouter } from "../../db/transactions/statement_router.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import { InternalServerError } from "../../library/errors.ts";
import { own } from "../../base/json.ts";
import { invocationIdOf, invocationOfJob } from "../ids.ts";
import { checkPayload, parseHasuraEvent, parsePayload } from "../payload.ts";
import type { EventSettings } from "../../runtime/event_settings.ts";
import { Redactor } from "../redact.ts";
import { toPostgresJson } from "./postgres_json.ts";
import { isUuid, TrackingToken, updatedBy, writtenValue } from "../tokens.ts";
import type { AnyRow } from "../types.ts";
import { WriteBatcher } from "./batcher.ts";
import { queryStore } from "./schema.ts";

const COLUMNS = {
  id: "uuid",
  event_id: "text",
  row_key: "text",
  payload: "text",
  only_event: "text",
  source: "text",
  table_name: "text",
  operation: "text",
  record_id: "text",
  caller: "text",
  cause: "text",
  correlation_id: "uuid",
  parent_id: "uuid",
  parent_job_id: "uuid",
};

type InvocationRow = { readonly [Column in keyof typeof COLUMNS]?: string | null } & {
  readonly id: string;
  readonly payload: string;
};

/**
 * Rows are numbered in arrival order but inserted in id order, so replicas that receive the same events cannot
 * deadlock. A token with no known job adds depth only on the same row: a service may put one token on many rows.
 */
const INSERT = `
  insert into ndc_deno_events.invocations (${Object.keys(COLUMNS)}, seq, depth)
  select arrival.*, case when cause is null then 0 else coalesce(
    (select depth + 1 from ndc_deno_events.invocations where id = arrival.parent_id),
    (select max(depth) + 1 from ndc_deno_events.invocations
     where correlation_id = arrival.correlation_id and row_key = arrival.row_key), 0) end
  from (
    select *, nextval('ndc_deno_events.arrivals') as seq
    from json_to_recordset($1::json) as given(${Object.entries(COLUMNS).map((column) => column.join(" "))})) as arrival
  order by arrival.id, arrival.seq
  on conflict (id) do nothing returning id`;

export class Inbox {
  readonly #batcher = new WriteBatcher<InvocationRow, boolean>(async (arrivals) => {
    const stored = new Set((await queryStore(INSERT, toPostgresJson(arrivals))).map(({ id }) => id));
    return arrivals.map(({ id }) => stored.delete(id));
  }, ({ payload }) => payload.length);

  /** `onStored` is called when there is new work. */
  constructor(readonly settings: Pick<Required<EventSettings>, "keys" | "redact">, readonly onStored: () => void) {}

  /** Validates and stores a payload, unless its id is known. `only` restricts it to one module. */
  async receive(text: string, only?: string): Promise<{ id: string; duplicate: boolean }> {
    const arrival = { ...this.#read(text), only_event: only };
    const isNew = await this.#batcher.add(arrival);
    if (isNew) this.onStored();
    return { id: arrival.id, duplicate: !isNew };
  }

  async emit(context: CallContext, text: string, cause: string | undefined): Promise<void> {
    await new StatementRouter(context).query({ text: INSERT, values: [toPostgresJson([this.#read(text, cause)])] });
    context.onCommit(this.onStored);
  }

  #read(text: string, given?: string): InvocationRow {
    const payload = parsePayload(text);
    checkPayload(payload, true);
    const { table: { schema = "public", name }, event: { op, data } } = payload;
    const row = data.new ?? data.old!;
    const { keys, redact } = this.settings;
    const columns = own(keys, `${schema}.${name}`) ?? own(keys, name) ?? ["id"];
    // With no key columns, the whole table is ordered as one row.
    const key = Object.fromEntries(columns.map((column) => [column, short(own(row, column))]));
    const shown = new Redactor(redact).value(key) as AnyRow;
    const cause = [given, writtenValue(payload, updatedBy)].find(TrackingToken.isValid);
    const { correlationId = crypto.randomUUID(), jobExecutionId: job } = TrackingToken.parse(cause) ?? {};
    const { user, role } = parseHasuraEvent(payload);
    return {
      id: invocationIdOf(payload.id),
      event_id: payload.id,
      row_key: hash("sha1", JSON.stringify([schema, name, ...Object.values(key)]), "base64"),
      payload: text,
      source: short(payload.trigger?.name),
      table_name: name,
      operation: op,
      record_id: Object.values(shown).join(",") || null,
      caller: short((redact.includes("x-hasura-user-email") ? undefined : user) ?? role),
      cause: short(cause),
      correlation_id: correlationId,
      ...(isUuid(job) && { parent_job_id: job, parent_id: invocationOfJob(job) }),
    };
  }
}

const short = (value: unknown): string | undefined =>
  typeof value === "object" || value === undefined ? undefined : String(value).slice(0, 500);

let current: Inbox | undefined;

/** Makes it the inbox that `emit` writes to. */
export function openInbox(settings: Inbox["settings"], stored: () => void): Inbox {
  return current = new Inbox(settings, stored);
}

export function storeEmitted(context: CallContext, text: string, cause: string | undefined): Promise<void> {
  if (!current) throw new InternalServerError('emit needs the "events" key in the configuration');
  return current.emit(context, text, cause);
}
