// deno-lint-ignore-file no-explicit-any
// A project whose events say what their jobs are to do, and the ways to look at what it did.
import assert from "node:assert/strict";
import { TempProject } from "../support/project.ts";
import { Server, type ServerOptions, until } from "../support/server.ts";

const FUNCTIONS = `
  import { Conflict, type Context, type Int } from "ndc-deno";
  import { sql } from "ndc-deno/db";
  import { emit } from "ndc-deno/events";
  import { db } from "./events/_shared.ts";

  export async function ask(text: string): Promise<string> {
    const { rows } = await sql.raw(text).execute(db());
    return JSON.stringify(rows, (_, value) => typeof value === "bigint" ? Number(value) : value);
  }
  export async function addNote(id: string, fails: boolean, ctx: Context): Promise<void> {
    await db(ctx).insertInto("notes").values({ id }).execute();
    await emit(ctx, { table: "things", new: { id, big: 2n ** 63n - 1n } });
    if (fails) throw new Conflict("Not after all");
  }
  /** @pure */
  export async function emitInQuery(ctx: Context): Promise<Int> {
    return await emit(ctx, { table: "things", new: { id: 1 } }), 1;
  }`;

const SHARED = `
  import { database } from "ndc-deno/db";
  export const db = database<{ notes: { id: string } }>({ migrations: { notes: "create table notes (id text)" } });
  export function note(line: object): void {
    Deno.writeTextFileSync("ran.jsonl", JSON.stringify({ ...line, at: Date.now() }) + "\\n", { append: true });
  }
  export const isOpen = (gate: string): Promise<boolean> => Deno.stat("gates/" + gate).then(() => true, () => false);`;

/** Written to the API of the package that this replaces. */
const THINGS = `
  import { type HasuraEventPayload, job, type JobOptions, run, TrackingToken } from "@hopdrive/hasura-event-detector";
  import { emit, inTransaction } from "ndc-deno/events";
  import { db, isOpen, note } from "./_shared.ts";

  const rowOf = ({ event: { data } }: HasuraEventPayload) => (data.new ?? data.old)!;

  async function work(_event: string, payload: HasuraEventPayload, options: JobOptions) {
    const { jobName: name, attempt, idempotencyKey: key, sourceTrackingToken: source } = options;
    const row = rowOf(payload);
    note({ event: payload.id, name, attempt, key, row, source, token: TrackingToken.forJob(payload, options) });
    options.abortSignal!.addEventListener("abort", () => note({ event: payload.id, name: "aborted" }));
    while (options.waitsFor && !await isOpen(options.waitsFor)) await new Promise((go) => setTimeout(go, 10));
    if (options.corrupts) payload.__correlationId = "corrupt";
    if (options.emits) {
      await inTransaction(async (ctx) => {
        await db(ctx).insertInto("notes").values({ id: row.id }).execute();
        await emit(ctx, { table: "things", new: row });
        if (options.rollsBack) throw new Error("Rolled back");
      });
    }
    if (attempt! <= options.failures || (options.needs && !await isOpen(options.needs))) {
      throw new Error("It broke: " + (options.says ?? name));
    }
    return options.gives ?? "done";
  }

  export const detector = (_event: string, payload: HasuraEventPayload) => payload.table.name !== "others";
  export const handler = (event: string, payload: HasuraEventPayload) =>
    run(event, payload, (rowOf(payload).jobs ?? [{}]).map((options: JobOptions) => job(work, options)));`;

const FAULTY = `
  import type { HasuraEventPayload } from "ndc-deno/events";
  export function detector(_event: string, { event }: HasuraEventPayload): boolean {
    if (event.data.new?.faulty === "detector") throw new Error("The detector broke");
    return event.data.new?.faulty === "handler";
  }
  export function handler(): never { throw new Error("The handler broke"); }`;

export const scheduled = (schedule: string) => `
  import { type HasuraEventPayload, job, run } from "ndc-deno/events";
  import { note } from "./_shared.ts";
  export const schedule = "${schedule}";
  export const handler = (event: string, payload: HasuraEventPayload) =>
    run(event, payload, [job(() => note({ event, tick: payload.event.data.new!.scheduled_at }))]);`;

export class Things extends TempProject {
  constructor(settings: object = {}, files: Record<string, string> = {}, config: object = {}) {
    super({
      "config.json": JSON.stringify({ strict: true, events: { directory: "./events", ...settings }, ...config }),
      "functions.ts": FUNCTIONS,
      "events/_shared.ts": SHARED,
      "events/things.changed.ts": THINGS,
      "events/things.faulty.ts": FAULTY,
      "ran.jsonl": "",
      ...files,
    });
  }

  /** What jobs have noted, for one event or for all. */
  ran(event?: string): any[] {
    return this.read("ran.jsonl").split("\n").slice(0, -1).map((line) => JSON.parse(line))
      .filter((line) => event === undefined || line.event === event);
  }

  open(gate: string) {
    this.write(`gates/${gate}`, "");
  }

  /** With no `url`, on the embedded database. */
  async serve(url: string | undefined, options: ServerOptions = {}) {
    const server = await Server.start(this, { ...options, env: { ...envOf(url), ...options.env } });
    const ask = async (text: string): Promise<any[]> => JSON.parse(await server.mutate("ask", { text }));
    const stored = async (id: string) =>
      (await ask(`
        select *, (select json_agg(j order by name, started_at) from ndc_deno_events.jobs j where invocation_id = i.id) as jobs
        from ndc_deno_events.invocations i where event_id = '${id}'`))[0];
    const ended = (id: string) =>
      until(async () => {
        const row = await stored(id);
        return row?.finished_at && row;
      }, () => `the end of ${id}: ${server.log}`);
    const deliver = async (payload: unknown) => {
      const reply = await server.post("/events", payload);
      assert.equal(reply.status, 202, reply.text);
      return reply.body;
    };
    const settle = async (...call: Parameters<typeof change>) => (await deliver(change(...call)), ended(call[0]));
    const stop = async () => {
      server.process.kill("SIGTERM");
      assert.equal(await server.ended, 0, server.log);
    };
    return Object.assign(server, { ask, stored, finished: ended, deliver, settle, stop });
  }
}

export const envOf = (url: string | undefined) => ({ DATABASE_URL: url ?? "", NDC_DENO_DATA_DIR: "" });

/** An insert, as Hasura sends it. The row's id is the event's unless it has its own. */
export const change = (id: string, row: object = {}, event: object = {}, table = "things") => ({
  id,
  created_at: "2026-04-07T15:42:10.318204",
  trigger: { name: "things_changed" },
  table: { schema: "public", name: table },
  event: { op: "INSERT", data: { old: null, new: { id, ...row } }, session_variables: null, ...event },
});
