import assert from "node:assert/strict";
import { parseArgs } from "node:util";

/** A load test's settings: each key of `defaults` is a flag that takes a whole number. */
export function sizes(defaults: Record<string, number>) {
  const options = Object.fromEntries(Object.keys(defaults).map((name) => [name, { type: "string" } as const]));
  const given = Object.entries(parseArgs({ args: Deno.args, options }).values).map(([name, text]) => {
    assert.match(text, /^[1-9]\d*$/, `--${name} must be a whole number from 1`);
    return [name, Number(text)];
  });
  return { ...defaults, ...Object.fromEntries(given) };
}
