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
import { fieldsOf, serializeParameters, typeParserFor } from "../connection/values.ts";

/** Cancelling means restarting the database, so a short statement gets time to finish. */
const GRACE_MS = 250;

/** How long to wait for an exiting process to release the folder. */
const FOLDER_WAIT_MS = 2000;

/** PGlite reads the count as a signed 16-bit number. */
const MAX_PARAMETERS = 32_767;

/** One running PGlite. Replies arrive in request order. */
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
    const { result, error } = await reply.promise;
    if (!error) return result;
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

/** PGlite in a folder. It has one connection, guarded by a mutex. */
export class EmbeddedBackend implements DatabaseBackend {
  readonly isEmbedded = true;
  readonly #mutex = new TimedMutex(() =>
    databaseUnavailable(
      `another transaction has held the one connection of the embedded database for ${CONNECT_TIMEOUT_MS} ms. Is it waiting for this call, or is it a test's Context that was not committed?`,
    )
  );
  #isClosed = false;
  #current: { instance: Instance; opened: Promise<unknown> } | undefined;

  /** `handoverMs` is set in watch mode, where each process hands the folder to the next. */
  constructor(readonly folder: string, readonly handoverMs?: number) {}

  async connect(signal?: AbortSignal): Promise<BackendConnection> {
    const open = (): Promise<Instance> => unlessAborted(this.#open(), signal);
    await open();
    const unlock = await this.#mutex.acquire(signal);
    // The previous holder may have caused a restart.
    const instance = await open().catch((error) => (unlock(), Promise.reject(error)));
    let isHeld = true;
    return {
      sessionSetup: "",
      query: async ({ text, values = [], wantsAllRows }) => {
        if (!isHeld) throw databaseUnavailable("the connection was released");
        const raw = await instance.send({
          kind: "query",
          text,
          values: serializeParameters(values, MAX_PARAMETERS),
        });
        const result = parseResult(raw);
        if (!wantsAllRows) return result;
        return { ...result, rows: [...raw?.earlier?.flatMap((one) => parseResult(one).rows) ?? [], ...result.rows] };
      },
      cancel(): void {
        if (!isHeld) return;
        isHeld = false;
        const timer = setTimeout(
          () => instance.channel.canInterrupt && instance.end("the statement was cancelled"),
          GRACE_MS,
        );
        void instance.send({ kind: "query", text: "rollback", values: [] }).catch(() => {}).finally(
          () => (clearTimeout(timer), unlock()),
        );
      },
      release(): void {
        if (isHeld) unlock();
        isHeld = false;
      },
    };
  }

  close(): Promise<void> {
    this.#isClosed = true;
    return this.#shutDown();
  }

  async #shutDown(): Promise<void> {
    const { instance, opened } = this.#current ?? {};
    this.#current = undefined;
    await opened?.then(() => instance!.send({ kind: "close" })).catch(() => {});
    instance?.end("it was closed");
  }

  /** After a restart, Postgres's own recovery restores everything committed. */
  async #open(): Promise<Instance> {
    if (this.#isClosed) throw databaseUnavailable("it was closed");
    if (!this.#current || this.#current.instance.isEnded) {
      const instance = new Instance();
      const opened = instance.send({ kind: "open", folder: this.folder, waitMs: this.handoverMs ?? FOLDER_WAIT_MS });
      this.#current = { instance, opened };
      if (this.handoverMs !== undefined) {
        instance.onEnd = startFolderHandover(this.folder, opened, () => {
          // On a timeout, the other process asks again.
          this.#mutex.acquire().then(async (unlock) => {
            if (!instance.isEnded) await this.#shutDown();
            unlock();
          }, () => {});
        });
      }
    }
    const { instance, opened } = this.#current;
    await opened;
    return instance;
  }
}

function parseResult(raw: RawResult | undefined): StatementResult {
  const parsers = raw?.fields.map(({ dataTypeID }) => typeParserFor(dataTypeID)) ?? [];
  const rows = raw?.rows.map((values) => {
    const row = {};
    raw.fields.forEach(({ name }, i) => put(row, name, values[i] === null ? null : parsers[i]!(values[i]!)));
    return row;
  }) ?? [];
  return { rows, fields: fieldsOf(raw?.fields), count: raw?.rowCount ?? 0, command: raw?.command };
}
