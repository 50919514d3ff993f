// deno-lint-ignore-file no-explicit-any
import assert from "node:assert/strict";
import { Webhook } from "standardwebhooks";
import { createHmac } from "node:crypto";
import { SMTPServer } from "smtp-server";
import {
  analyticsTrackingJob,
  deliver,
  emailNotificationJob,
  job,
  signStandardWebhook,
  webhookNotificationJob,
} from "../../../src/events/mod.ts";
import { until } from "../../support/server.ts";
import { change, inOwnProcess, outcomes, rawServer, receiver, UUID } from "../support.ts";

const once = async (func: any, options: object, payload = change()) =>
  (await outcomes([job(func, { retryDelay: 1, ...options })], payload, { correlationId: UUID }))[0]!;

Deno.test("a webhook is signed with an HMAC of its time and body, and sends only the listed columns", async () => {
  await using server = receiver();
  const payload = change({ id: 1, status: "a", pin: 1 }, { id: 1, status: "é", pin: 2 }, { "x-hasura-role": "admin" });
  const options = {
    url: `${server.url}/in`,
    secret: "s3cret",
    filterFields: ["status"],
    includeOldRecord: true,
    headers: { "X-Mine": "1" },
  };
  const before = Date.now();
  const { result } = await once(webhookNotificationJob, options, payload);
  assert.deepEqual([result.action, result.statusCode], ["webhook_sent", 200]);
  const { headers, text, body, method, path } = server.requests[0]!;
  const time = headers.get("x-webhook-timestamp")!;
  assert.ok(Number(time) >= before);
  assert.equal(
    headers.get("x-webhook-signature"),
    `sha256=${createHmac("sha256", "s3cret").update(`${time}.${text}`).digest("hex")}`,
  );
  assert.deepEqual([method, path, headers.get("x-mine")], ["POST", "/in", "1"]);
  assert.deepEqual(body, {
    event: "moves.created",
    timestamp: "2026-04-07T15:42:10.318Z",
    data: { operation: "UPDATE", table: "moves", record: { status: "é" }, old_record: { status: "a" } },
    metadata: { hasura_event_id: payload.id, correlation_id: UUID, user: "system" },
  });
});

Deno.test("a webhook is tried again under one key, no sooner than Retry-After says", async () => {
  await using server = receiver((count) =>
    new Response(null, [{ status: 500 }, { status: 429, headers: { "retry-after": "1" } }, { status: 204 }][count - 1])
  );
  assert.equal((await once(webhookNotificationJob, { url: server.url, method: "DELETE" })).result.statusCode, 204);
  const [first, second, third] = server.requests;
  assert.ok(third!.at - second!.at >= 990);
  assert.equal(third!.headers.get("idempotency-key")!.length, 36);
  assert.equal(first!.headers.get("idempotency-key"), third!.headers.get("idempotency-key"));
  assert.equal(first!.text, third!.text);
});

Deno.test("a webhook follows no redirect, and fails as a job after five retries", async () => {
  await using elsewhere = receiver();
  await using server = receiver(() => Response.redirect(elsewhere.url, 307));
  const { completed, result } = await once(webhookNotificationJob, { url: `${server.url}/?key=hidden` });
  assert.deepEqual([completed, result], [false, `${server.url} answered 307, and redirects are not followed`]);
  assert.deepEqual([server.requests.length, elsewhere.requests.length], [6, 0]);
});

Deno.test("a webhook with a bad address, method or header fails at once, and one with no address is skipped", async () => {
  await using server = receiver();
  const slowRetry = { retryDelay: 3_600_000 };
  assert.match(
    (await once(webhookNotificationJob, { ...slowRetry, url: "not a url" })).result,
    /not an http or https URL/,
  );
  const failure = async (options: object) =>
    (await once(webhookNotificationJob, { ...slowRetry, url: server.url, ...options })).result;
  for (const [name, value] of [["x-a", "1\r\nx-b: 2"], ["x-a", "1\x012"], ["x-a", "€"], ["x a", "1"]]) {
    assert.equal(
      await failure({ headers: { [name!]: value } }),
      `The header "${name}" has a character that HTTP forbids`,
    );
  }
  assert.equal(await failure({ method: "PO ST" }), `"PO ST" is not an HTTP method`);
  assert.equal((await once(webhookNotificationJob, {})).result.action, "webhook_skipped");
  assert.deepEqual(server.requests, []);
});

Deno.test("a body is framed by its length, whatever headers are given", async () => {
  await using server = receiver();
  const headers = { "Transfer-Encoding": "chunked", "Content-Length": "1" };
  assert.equal(await deliver({ url: server.url, body: '"é"', headers }), 200);
  assert.equal(server.requests[0]!.body, "é");
});

Deno.test("a receiver that switches protocols fails the attempt, and does not hold it for ever", async () => {
  using server = rawServer("HTTP/1.1 101 Switching Protocols\r\nConnection: upgrade\r\nUpgrade: other\r\n\r\n");
  await assert.rejects(deliver({ url: `http://${server.host}`, body: "{}" }), {
    message: /did not answer/,
    permanent: false,
  });
});

Deno.test("Retry-After is read in each of HTTP's three forms of a date, in any time zone", async () => {
  const dates = ["Sun, 06 Nov 2044 08:49:37 GMT", "Sunday, 06-Nov-44 08:49:37 GMT", "Sun Nov  6 08:49:37 2044", "soon"];
  await using server = receiver((count) =>
    new Response(null, { status: 503, headers: { "retry-after": dates[count - 1]! } })
  );
  const output = await inOwnProcess(
    `for (let i = 0; i < 4; i++) {
    const { retryAfterMs } = await events.deliver({ url: "${server.url}", body: "{}" }).catch((error) => error);
    console.log(new Date(Date.now() + retryAfterMs).toJSON()?.slice(0, 13));
  }`,
    { TZ: "Asia/Tokyo" },
  );
  assert.deepEqual(output.split("\n"), [...Array(3).fill("2044-11-06T08"), "undefined"]);
});

Deno.test("analytics posts a track call with the write key, and the same message id in each attempt", async () => {
  await using server = receiver((count) => new Response(null, { status: count === 1 ? 503 : 200 }));
  const options = { url: server.url, writeKey: "key", properties: { miles: 3 } };
  await once(analyticsTrackingJob, options, change(null, {}, { "x-hasura-user-id": "88" }));
  const [first, second] = server.requests;
  assert.equal(second!.headers.get("authorization"), `Basic ${btoa("key:")}`);
  assert.deepEqual(second!.body, {
    type: "track",
    event: "hasura_moves.created",
    userId: "88",
    messageId: first!.body.messageId,
    timestamp: "2026-04-07T15:42:10.318Z",
    properties: { table: "moves", operation: "INSERT", source: "hasura", miles: 3 },
  });
  await once(analyticsTrackingJob, options);
  assert.equal(server.requests[2]!.body.anonymousId, UUID);
});

/** A loopback mail server, which answers its first recipients with the codes in `refusals`. */
async function mailbox(...refusals: number[]) {
  const mails: { to: string[]; text: string }[] = [];
  const server = new SMTPServer({
    authOptional: true,
    disabledCommands: ["STARTTLS"],
    disableReverseLookup: true,
    onRcptTo(_address: unknown, _session: unknown, done: any) {
      const responseCode = refusals.shift();
      done(responseCode && Object.assign(new Error("not now"), { responseCode }));
    },
    async onData(stream: any, { envelope }: any, done: any) {
      mails.push({ to: envelope.rcptTo.map(({ address }: any) => address), text: (await stream.toArray()).join("") });
      done();
    },
  });
  await new Promise((resolve) => server.listen(0, "127.0.0.1", resolve));
  const options = { smtpUrl: `smtp://127.0.0.1:${server.server.address().port}`, from: "ops@example.com" };
  return { mails, options, [Symbol.asyncDispose]: () => new Promise<void>((resolve) => server.close(resolve)) };
}

Deno.test("mail goes to the row's address with its slots filled, after a temporary refusal", async () => {
  await using box = await mailbox(451);
  const payload = change(null, { id: 7, email: "a@example.com", name: "$& {{id}}" });
  const { result } = await once(emailNotificationJob, { ...box.options, template: "orderConfirmation" }, payload);
  assert.deepEqual([result.action, box.mails.map(({ to }) => to)], ["email_sent", [["a@example.com"]]]);
  for (const part of ["Subject: Order 7 is confirmed", "Hello $& {{id}},", result.messageId]) {
    assert.ok(box.mails[0]!.text.includes(part), part);
  }
});

Deno.test("mail that the server refuses for good is a failure, and is not tried again", async () => {
  await using box = await mailbox(550);
  const { completed, result } = await once(emailNotificationJob, { ...box.options, to: "a@example.com" });
  assert.deepEqual([completed, box.mails], [false, []]);
  assert.match(result, /The mail was not sent: .*550/);
});

Deno.test("a mail whose job is aborted is given up, so that it is not sent beside its retry", async () => {
  using server = rawServer();
  const controller = new AbortController();
  const smtpUrl = `smtp://${server.host}?greetingTimeout=600000&connectionTimeout=600000&socketTimeout=600000`;
  const options = { smtpUrl, to: "a@example.com", from: "b@example.com", abortSignal: controller.signal };
  const refused = assert.rejects(emailNotificationJob("e", change(), options), /The mail was not sent: .*abort/i);
  await until(() => server.open.size === 1);
  controller.abort();
  await until(() => server.open.size === 0);
  await refused;
});

Deno.test("a row's text adds no header and no recipient to a mail", async () => {
  await using box = await mailbox();
  const send = (row: object, options = {}) =>
    once(emailNotificationJob, { ...box.options, ...options }, change(null, row));
  const injected = "a@example.com\r\nBcc: b@example.com";
  assert.match((await send({ email: injected })).result, /line break/);
  assert.match((await send({}, { to: injected })).result, /line break/);
  assert.match((await send({ email: "a@example.com, b@example.com" })).result, /not one address/);
  await send({ email: "a@example.com", name: "x\r\nBcc: b@example.com" });
  assert.deepEqual(box.mails.map(({ to }) => to), [["a@example.com"]]);
  assert.doesNotMatch(box.mails[0]!.text.split("\r\n\r\n")[0]!, /^Bcc/m);
});

Deno.test("mail that is not set up says what is missing, and shows no password", async () => {
  const failure = async (options: object) =>
    (await once(emailNotificationJob, { to: "a@example.com", from: "b@example.com", smtpUrl: "", ...options })).result;
  assert.match(await failure({}), /needs SMTP_URL/);
  assert.match(await failure({ template: "toString" }), /no mail template "toString"; there are welcome/);
  assert.equal(
    await failure({ smtpUrl: "smtp://u:hunter2@" }),
    "The mail server's address is not an smtp or smtps URL",
  );
  assert.equal((await once(emailNotificationJob, {})).result.action, "email_skipped");
});

Deno.test("a Standard Webhooks signature is accepted by that library, with one id in every attempt", async () => {
  const [secret, next] = ["first secret", "second secret"].map((text) => `whsec_${btoa(text)}`) as [string, string];
  await using hook = receiver((count) => new Response(null, { status: count === 1 ? 500 : 204 }));
  const options = { url: hook.url, secret, signing: "standard", retryDelay: 1 };
  await outcomes([job(webhookNotificationJob, options)], change(null, { id: 1, name: "Zoë 🚗" }));
  assert.equal(hook.requests.length, 2);
  assert.equal(new Set(hook.requests.map(({ headers }) => headers.get("webhook-id"))).size, 1);
  for (const { headers, text, body } of hook.requests) {
    assert.deepEqual(new Webhook(secret).verify(text, Object.fromEntries(headers)), body);
    assert.throws(() => new Webhook(next).verify(text, Object.fromEntries(headers)), /No matching signature/);
  }
  for (const key of [secret, next]) new Webhook(key).verify("{}", signStandardWebhook([secret, next], "id", "{}"));

  const wrong = [{ secret: "not base64!" }, { secret: undefined }, { signing: "other" }];
  const results = await outcomes(wrong.map((change) => job(webhookNotificationJob, { ...options, ...change })));
  assert.match(results.map(({ result }) => result).join("|"), /must be base64.*needs a secret.*must be "standard"/);
  assert.equal(hook.requests.length, 2);
});
