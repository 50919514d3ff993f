// deno-lint-ignore-file no-explicit-any
import { createHmac } from "node:crypto";
import { until } from "../../support/server.ts";
import type { App } from "./app.ts";

export interface Attempt {
  name: string;
  id: string;
  data: any;
  time: number;
  isGenuine: boolean;
  status: number;
}

/** A rooftop's end of its webhooks, on loopback. */
export class Receiver {
  readonly attempts: Attempt[] = [];
  secret = "";
  status = 204;
  readonly #server = Deno.serve({ hostname: "127.0.0.1", port: 0, onListen() {} }, async (request) => {
    const { status } = this;
    const body = await request.text();
    const [, time, given] = /^t=(\d+),v1=([\da-f]{64})$/.exec(request.headers.get("hopdrive-signature") ?? "") ?? [];
    const isGenuine = given === createHmac("sha256", this.secret).update(`${time}.${body}`).digest("hex") &&
      Math.abs(Date.now() - Number(time)) < 300_000 && request.headers.get("content-type") === "application/json";
    const name = request.headers.get("hopdrive-event");
    this.attempts.push({ ...JSON.parse(body), name, time: Number(time), isGenuine, status });
    return new Response(null, { status });
  });
  readonly url = `http://127.0.0.1:${this.#server.addr.port}/hook`;
  #leave: (() => Promise<unknown>) | undefined;

  /** Makes a rooftop that sends here, and gives its dealer. */
  async join(app: App) {
    const rooftop = await app.rooftop();
    const dealer = app.as("dealer", `${rooftop}`);
    this.secret = (await dealer.call("setWebhook", { url: this.url })).secret;
    this.#leave = () => dealer.call("removeWebhook");
    return { rooftop, dealer };
  }

  /** What it has taken, about one move. */
  taken = (move: number) => this.attempts.filter(({ status, data }) => status < 300 && data.move.id === move);

  async [Symbol.asyncDispose]() {
    await this.#leave?.();
    await this.#server.shutdown();
  }
}

/** Waits until every stored event has run. */
export const quiet = (app: App) =>
  until(
    async () =>
      (await app.sql("select from ndc_deno_events.invocations where finished_at is null limit 1")).length === 0,
    "the events to run",
    180_000,
  );
