/** The specifiers that resolve without installation, and the module under `src/` for each. */
export const ENTRY_POINTS: Readonly<Record<string, string>> = {
  "ndc-deno": "library/mod.ts",
  "ndc-deno/db": "db/mod.ts",
  "ndc-deno/events": "events/mod.ts",
  "ndc-deno/jobs": "events/jobs/mod.ts",
  "ndc-deno/testing": "testing/mod.ts",
  "@hasura/ndc-lambda-sdk": "library/mod.ts",
  "@hopdrive/lambda-timeout-wrapper": "library/mod.ts",
  ...Object.fromEntries(
    ["", "/plugins", "/utils", "/netlify"].map((path) => [`@hopdrive/hasura-event-detector${path}`, "events/mod.ts"]),
  ),
};
