import pg from "pg";
import { put } from "../../base/json.ts";
import { openEmbeddedChannel } from "./embedded_channel.ts";
import type { EmbeddedReply, EmbeddedRequest, RawResult } from "./embedded_server.ts";
import {
  type BackendConnection,
  CONNECT_TIMEOUT_MS,
  type DatabaseBackend,
  databaseUnavailable,
  type StatementResult,
  unlessAborted,
} from "../connection/backend.ts";
import { startFolderHandover } from "./handover.ts";
import { TimedMutex } from "../connection/timed_mutex.ts";
import { serializeParameters, typeParserFor } from "../connection/values.ts";

/** A statement cannot be interrupted, only the whole database restarted, so a short one is let finish. */
const GRACE_MS = 250;

/** How long a process that is ending gets to let go of the folder. */
const FOLDER_WAIT_MS = 2000;

/** PGlite reads their count as a signed 16-bit number. */
const MOST_PARAMETERS = 32_767;

/** One run of PGlite. It answers in the order of asking. */
class Instance {
  readonly #waiting: PromiseWithResolvers<EmbeddedReply>[] = [];
  readonly channel = openEmbeddedChannel({
    reply: (reply) => {
      this.#waiting.shift()?.resolve(reply);
      if (this.#waiting.length === 0) this.channel.keepAlive(false);
    },
    ended: (reason) => this.end(reason),
  });
  isEnded = false;
  onEnd: (() => void) | undefined;

  async send(request: EmbeddedRequest): Promise<RawResult | undefined> {
    if (this.isEnded) throw databaseUnavailable("the embedded database was restarted");
    const reply = Promise.withResolvers<EmbeddedReply>();
    this.#waiting.push(reply);
    this.channel.keepAlive(true);
    this.channel.send(request);
    const { table, error } = await reply.promise;
    if (!error) return table;
    if (error.severity) throw Object.assign(new pg.DatabaseError(error.message, 0, "error"), error);
    this.end(error.message);
    throw databaseUnavailable(error.message);
  }

  end(reason: string): void {
    this.isEnded = true;
    this.onEnd?.();
    this.channel.end();
    for (const { reject } of this.#waiting.splice(0)) reject(databaseUnavailable(reason));
  }
}

/** PGlite in a folder. It has one connection, which callers get in turn. */
export class EmbeddedBackend implements DatabaseBackend {
  readonly isEmbedded = true;
  readonly #turns = new TimedMutex(() =>
    databaseUnavailable(
      `another transaction has held the one connection of the embedded database for ${CONNECT_TIMEOUT_MS} ms. Is it waiting for this call, or is it a test's Context that was not committed?`,
    )
  );
  #isClosed = false;
  #current: { instance: Instance; opened: Promise<unknown> } | undefined;

  /** `handoverMs` is given in watch mode, whose versions pass the folder on. */
  constructor(readonly folder: string, readonly handoverMs?: number) {}

  async connect(signal?: AbortSignal): Promise<BackendConnection> {
    const open = (): Promise<Instance> => unlessAborted(this.#open(), signal, () => {});
    await open();
    const endTurn = await this.#turns.acquire(signal);
    // The last holder may have had it restarted.
    const instance = await open().catch((error) => (endTurn(), Promise.reject(error)));
    let isHeld = true;
    return {
      sessionSetup: "",
      query: async ({ text, values = [], wantsAllRows }) => {
        if (!isHeld) throw databaseUnavailable("the connection was given up");
        const table = await instance.send({
          kind: "query",
          text,
          values: serializeParameters(values, MOST_PARAMETERS),
        });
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

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#letGo();
  }

  async #letGo(): Promise<void> {
    const { instance, opened } = this.#current ?? {};
    this.#current = undefined;
    await opened?.then(() => instance!.send({ kind: "close" })).catch(() => {});
    instance?.end("it was closed");
  }

  /** After a restart, Postgres's own recovery brings back all that was committed. */
  async #open(): Promise<Instance> {
    if (this.#isClosed) throw databaseUnavailable("it was closed");
    if (!this.#current || this.#current.instance.isEnded) {
      const instance = new Instance();
      const opened = instance.send({ kind: "open", folder: this.folder, waitMs: this.handoverMs ?? FOLDER_WAIT_MS });
      this.#current = { instance, opened };
      if (this.handoverMs !== undefined) {
        instance.onEnd = startFolderHandover(this.folder, opened, () => {
          // If it is held for too long, the other version asks again.
          this.#turns.acquire().then(async (endTurn) => {
            if (!instance.isEnded) await this.#letGo();
            endTurn();
          }, () => {});
        });
      }
    }
    const { instance, opened } = this.#current;
    await opened;
    return instance;
  }
}

function resultOf(table: RawResult | undefined): StatementResult {
  const parsers = table?.fields.map(({ dataTypeID }) => typeParserFor(dataTypeID)) ?? [];
  const rows = table?.rows.map((values) => {
    const row = {};
    table.fields.forEach(({ name }, i) => put(row, name, values[i] === null ? null : parsers[i]!(values[i]!)));
    return row;
  }) ?? [];
  return { rows, count: table?.rowCount ?? 0, command: table?.command };
}
