import pg from "pg";
import { Mutexes } from "../execute/mutexes.ts";
import { put } from "../text/json.ts";
import { openChannel } from "./embedded_channel.ts";
import type { Reply, Request, Table } from "./embedded_server.ts";
import { CONNECT_TIMEOUT_MS, type Connection, type Engine, type Result, unavailable, unlessAborted } from "./engine.ts";
import { parserOf, toText } from "./values.ts";

/** A statement cannot be interrupted, only the whole database restarted, so a short one is let finish. */
const GRACE_MS = 250;

/** One run of PGlite. It answers in the order of asking. */
class Instance {
  readonly #waiting: PromiseWithResolvers<Reply>[] = [];
  readonly channel = openChannel({
    reply: (reply) => this.#waiting.shift()?.resolve(reply),
    ended: (reason) => this.end(reason),
  });
  isEnded = false;

  async send(request: Request): Promise<Table | undefined> {
    if (this.isEnded) throw unavailable("the embedded database was restarted");
    const reply = Promise.withResolvers<Reply>();
    this.#waiting.push(reply);
    this.channel.send(request);
    const { table, error } = await reply.promise;
    if (!error) return table;
    if (error.code?.length === 5) throw Object.assign(new pg.DatabaseError(error.message, 0, "error"), error);
    this.end(error.message);
    throw unavailable(error.message);
  }

  end(reason: string): void {
    this.isEnded = true;
    this.channel.end();
    for (const { reject } of this.#waiting.splice(0)) reject(unavailable(reason));
  }
}

/** PGlite in a folder. It has one connection, which callers get in turn. */
export class Embedded implements Engine {
  readonly isEmbedded = true;
  readonly setup = "";
  readonly #turns = new Mutexes();
  #current: { instance: Instance; opened: Promise<unknown> } | undefined;

  /** Another process that has the folder gets `waitMs` to let go of it. */
  constructor(readonly folder: string, readonly waitMs: number) {}

  async connect(signal?: AbortSignal): Promise<Connection> {
    await unlessAborted(this.#open(), signal, () => {});
    const patience = new AbortController();
    const timer = setTimeout(() => {
      patience.abort(
        unavailable(
          `the one connection of the embedded database was held by another call for ${CONNECT_TIMEOUT_MS} ms`,
        ),
      );
    }, CONNECT_TIMEOUT_MS);
    const endTurn = await this.#turns.acquire("", signal ? AbortSignal.any([signal, patience.signal]) : patience.signal)
      .finally(() => clearTimeout(timer));
    const instance = await this.#open().catch((error) => (endTurn(), Promise.reject(error)));
    let isHeld = true;
    return {
      query: async ({ text, values = [], wantsAllRows }) => {
        if (!isHeld) throw unavailable("the connection was given up");
        const table = await instance.send({ kind: "query", text, values: values.map(toText) });
        const result = resultOf(table);
        if (!wantsAllRows) return result;
        return { ...result, rows: [...table?.earlier?.flatMap((one) => resultOf(one).rows) ?? [], ...result.rows] };
      },
      cancel(): void {
        if (!isHeld) return;
        isHeld = false;
        const timer = setTimeout(
          () => instance.channel.canInterrupt && instance.end("the statement was cancelled"),
          GRACE_MS,
        );
        void instance.send({ kind: "query", text: "rollback", values: [] }).catch(() => {}).finally(
          () => (clearTimeout(timer), endTurn()),
        );
      },
      release(): void {
        if (isHeld) endTurn();
        isHeld = false;
      },
    };
  }

  async close(): Promise<void> {
    const { instance, opened } = this.#current ?? {};
    this.#current = undefined;
    await opened?.then(() => instance!.send({ kind: "close" })).catch(() => {});
    instance?.end("it was closed");
  }

  /** After a restart, Postgres's own recovery brings back all that was committed. */
  async #open(): Promise<Instance> {
    if (!this.#current || this.#current.instance.isEnded) {
      const instance = new Instance();
      this.#current = { instance, opened: instance.send({ kind: "open", folder: this.folder, waitMs: this.waitMs }) };
    }
    const { instance, opened } = this.#current;
    await opened;
    return instance;
  }
}

function resultOf(table: Table | undefined): Result {
  const parsers = table?.fields.map(({ dataTypeID }) => parserOf(dataTypeID)) ?? [];
  const rows = table?.rows.map((values) => {
    const row = {};
    table.fields.forEach(({ name }, i) => put(row, name, values[i] === null ? null : parsers[i]!(values[i]!)));
    return row;
  }) ?? [];
  return { rows, count: table?.affectedRows || rows.length };
}
