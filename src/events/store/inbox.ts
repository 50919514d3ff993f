// Storing an event is one insert, so it can join any transaction.
import { hash } from "node:crypto";
import { StatementRouter } from "../../db/transactions/statement_router.ts";
import type { CallContext } from "../../runtime/call_context.ts";
import { isObject, own } from "../../base/json.ts";
import { invocationIdOf, invocationOfJob } from "../ids.ts";
import { checkPayload, parseHasuraEvent, parsePayload } from "../payload/parse.ts";
import type { ResolvedEventSettings } from "../../runtime/event_settings.ts";
import { Redactor } from "../redact.ts";
import { toPostgresJson } from "./postgres_json.ts";
import { isUuid, TrackingToken, updatedBy, writtenValue } from "../tokens.ts";
import type { AnyRow, HasuraEventPayload } from "../types.ts";
import { WriteBatcher } from "./batcher.ts";
import { declareStore, queryStore } from "./schema.ts";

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

export type InvocationOrigin = Pick<
  InvocationRow,
  "source" | "caller" | "cause" | "correlation_id" | "parent_id" | "parent_job_id"
>;

export interface EventReceipt {
  /** The invocation's id in the history. */
  readonly id: string;
  readonly duplicate: boolean;
}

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
  constructor(readonly settings: Pick<ResolvedEventSettings, "keys" | "redact">, readonly onStored: () => void) {
    declareStore();
  }

  /** Validates and stores a payload, unless its id is known. `only` restricts it to one module. */
  async receive(text: string, only?: string, payload: unknown = parsePayload(text)): Promise<EventReceipt> {
    return await this.store({ ...this.#read(text, payload), only_event: only });
  }

  async store(arrival: InvocationRow): Promise<EventReceipt> {
    const isNew = await this.#batcher.add(arrival);
    if (isNew) this.onStored();
    return { id: arrival.id, duplicate: !isNew };
  }

  async emit(context: CallContext, text: string, cause: string | undefined): Promise<void> {
    const row = this.#read(text, parsePayload(text), cause);
    await new StatementRouter(context).query({ text: INSERT, values: [toPostgresJson([row])] });
    context.onCommit(this.onStored);
  }

  #read(text: string, payload: unknown, given?: string): InvocationRow {
    checkPayload(payload, true);
    const { table: { schema = "public", name }, event: { op, data } } = payload;
    const row = [data.new, data.old].find(isObject) ?? {};
    const { keys, redact } = this.settings;
    const columns = own(keys, `${schema}.${name}`) ?? own(keys, name) ?? ["id"];
    // With no key columns, the whole table is ordered as one row.
    const key = Object.fromEntries(columns.map((column) => [column, short(own(row, column))]));
    const shown = new Redactor(redact).value(key) as AnyRow;
    const cause = [given, writtenValue(payload, updatedBy)].find(TrackingToken.isValid);
    return {
      id: invocationIdOf(payload.id),
      event_id: payload.id,
      row_key: hash("sha1", JSON.stringify([schema, name, ...Object.values(key)]), "base64"),
      payload: text,
      table_name: name,
      operation: op,
      record_id: Object.values(shown).join(",") || null,
      ...originColumns(payload, cause, redact),
    };
  }
}

/** Who caused an invocation: the user, and the job that `cause` names. */
export function originColumns(
  payload: HasuraEventPayload,
  cause: string | undefined,
  redact: readonly string[],
): InvocationOrigin {
  const { correlationId = crypto.randomUUID(), jobExecutionId: job } = TrackingToken.parse(cause) ?? {};
  const { user, role } = parseHasuraEvent(payload);
  return {
    source: short(payload.trigger?.name),
    caller: short((redact.includes("x-hasura-user-email") ? undefined : user) ?? role),
    cause: short(cause),
    correlation_id: correlationId,
    ...(isUuid(job) && { parent_job_id: job, parent_id: invocationOfJob(job) }),
  };
}

const short = (value: unknown): string | undefined =>
  typeof value === "object" || value === undefined ? undefined : String(value).slice(0, 500);
