import pg from "pg";
import { openEmbeddedChannel } from "./embedded_channel.ts";
import type { EmbeddedReply, EmbeddedRequest } from "./embedded_server.ts";
import {
  type BackendConnection,
  CONNECT_TIMEOUT_MS,
  type DatabaseBackend,
  databaseUnavailable,
  unlessAborted,
} from "../connection/backend.ts";
import { startFolderHandover } from "./handover.ts";
import { TimedMutex } from "../connection/timed_mutex.ts";
import { TypedConnection } from "../connection/typed_connection.ts";
import { TypeCatalog } from "../values/type_catalog.ts";

/** Cancelling means restarting the database, so a short statement gets time to finish. */
const GRACE_MS = 250;

/** How long to wait for an exiting process to release the folder. */
const FOLDER_WAIT_MS = 2000;

/** PGlite reads the count as a signed 16-bit number. */
const MAX_PARAMETERS = 32_767;

const DISK_FULL = "53100";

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
  #endReason = "";

  constructor(readonly folder: string) {}

  async send(request: EmbeddedRequest): Promise<EmbeddedReply> {
    if (this.isEnded) throw databaseUnavailable(this.#endReason);
    const reply = Promise.withResolvers<EmbeddedReply>();
    this.#waiting.push(reply);
    this.channel.keepAlive(true);
    this.channel.send(request);
    const answer = await reply.promise;
    if (!answer.error) return answer;
    const { message, severity, code } = answer.error;
    const reason = code === DISK_FULL || (severity !== "ERROR" && /No space left|ENOSPC|quota exceeded/i.test(message))
      ? `the disk that holds the embedded database (${this.folder}) is full. Free some space; no restart is needed`
      : undefined;
    // After anything worse than an ERROR, PGlite cannot go on. The next statement restarts it.
    if (severity !== "ERROR") this.end(reason ?? message);
    else if (!reason) throw Object.assign(new pg.DatabaseError(message, 0, "error"), answer.error);
    throw databaseUnavailable(reason ?? message);
  }

  end(reason: string): void {
    this.isEnded = true;
    this.#endReason ||= reason;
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
  readonly #catalog = new TypeCatalog();
  #isClosed = false;
  #current: { instance: Instance; opened: Promise<unknown> } | undefined;

  /** `handoverMs` is set in watch mode, where each process hands the folder to the next. */
  constructor(readonly folder: string, readonly handoverMs?: number, private onOpen?: () => void) {}

  async connect(signal?: AbortSignal): Promise<BackendConnection> {
    const open = (): Promise<Instance> => unlessAborted(this.#open(), signal);
    await open();
    const unlock = await this.#mutex.acquire(signal);
    // The previous holder may have caused a restart.
    const instance = await open().catch((error) => (unlock(), Promise.reject(error)));
    let isHeld = true;
    const send = (request: EmbeddedRequest): Promise<EmbeddedReply> =>
      isHeld ? instance.send(request) : Promise.reject(databaseUnavailable("the connection was released"));
    return new TypedConnection({
      sessionSetup: "",
      maxParameters: MAX_PARAMETERS,
      execute: async ({ text, values = [] }) => (await send({ kind: "query", text, values })).results!,
      describeParameters: async (text) => (await send({ kind: "describe", text })).parameterTypes!,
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
    }, this.#catalog);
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
      this.onOpen?.();
      this.onOpen = undefined;
      const instance = new Instance(this.folder);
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
