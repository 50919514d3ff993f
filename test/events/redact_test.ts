import assert from "node:assert/strict";
import { Redactor } from "../../src/events/redact.ts";

const said = (secrets: object, note: string) =>
  (new Redactor(["ssn"]).value({ note, ...secrets }) as { note: string }).note;

Deno.test("redaction removes secret members, and their values in other text, and leaves tracking tokens", () => {
  const value = { note: "sent abcdef", headers: { Authorization: "abcdef" }, sourceTrackingToken: "t" };
  assert.deepEqual(new Redactor().value(value), {
    note: "sent [redacted]",
    headers: { Authorization: "[redacted]" },
    sourceTrackingToken: "t",
  });
});

Deno.test("a secret is redacted whole, also if it begins with another, is a number or a URL, or lacks its scheme", () => {
  assert.equal(said({ token: "abcdef", secret: "abcdefgh12" }, "abcdefgh12"), "[redacted]");
  assert.equal(said({ ssn: 123456789 }, "no 123456789"), "no [redacted]");
  assert.equal(said({ secretUrl: "https://a.example/key?v=1" }, "to https://a.example/key?v=1"), "to [redacted]");
  assert.equal(said({ authorization: "Bearer abcdef" }, "bad key abcdef"), "bad key [redacted]");
  assert.equal(said({ token: "abcdef", password: "redacted" }, "abcdef"), "[redacted]");
});

Deno.test("every URL in a text loses its credentials and its query, however long it is", () => {
  const long = "x".repeat(5000);
  const cases = {
    "https://u:p@a.example/in?k=1 failed": "https://[redacted]@a.example/in?[redacted] failed",
    "https://a.example?to=me@b.example&k=1 failed": "https://[redacted] failed",
    "smtp://u:p?ss@a.example": "smtp://[redacted]",
    "smtp://u:p@ss@a.example": "smtp://[redacted]@a.example",
    '["https://a.example/","https://u:p@b.example/"]': '["https://a.example/","https://[redacted]@b.example/"]',
    [`https://u:${long}@a.example/${long}?k=1`]: `https://[redacted]@a.example/${long}?[redacted]`,
    "https://a.example/@name, a@b.example?": "https://a.example/@name, a@b.example?",
  };
  for (const [text, clean] of Object.entries(cases)) assert.equal(said({}, text), clean);
});

Deno.test("a count, a flag or a timestamp is no secret, unless its name is listed", () => {
  const kept = {
    tokens_used: 1500,
    password_attempts: 3,
    signature_required: true,
    token_expires_at: "2030-01-08T15:00:00Z",
  };
  assert.deepEqual(new Redactor().value(kept), kept);
  const secret = {
    password: 1234,
    pin_token: 987654,
    password_reset_code: 4242,
    tokens_used: "abc",
    credentials: { a: 7 },
    flag: true,
  };
  assert.doesNotMatch(JSON.stringify(new Redactor(["flag"]).value(secret)), /\d|abc|true/);
});
