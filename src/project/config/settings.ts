// The keys of config.json. `config.schema.json` is generated from this file by `deno task schema`.
import { z } from "zod";
import { describeValue, formatPath } from "../../base/describe.ts";
import { isObject } from "../../base/json.ts";
import { suggestion } from "../../base/suggestion.ts";
import { CliError } from "../../base/cli_error.ts";
import { MAX_TIMER_MS } from "../../base/lifetime.ts";
import { displayPath } from "../files.ts";
import { parseJsoncObject } from "./jsonc.ts";

const path = z.string().min(1);
const name = z.string().min(1);
const grant = z.union([z.boolean(), z.array(name)], "expected true, false or a list of strings").optional();

const ALGORITHMS = [
  "HS256",
  "HS384",
  "HS512",
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "ES256",
  "ES384",
  "ES512",
  "EdDSA",
] as const;

const Jwt = z.strictObject({
  key: z.strictObject({
    algorithm: z.enum(ALGORITHMS),
    value: name.optional().describe("The shared secret, or the public key as PEM or JWK."),
    valueFromEnv: name.optional().describe("The environment variable that holds it."),
  }).refine((key) => !key.value !== !key.valueFromEnv, "give either value or valueFromEnv").optional().describe(
    "A fixed key.",
  ),
  jwksUrl: z.url({ protocol: /^https?$/ }).optional().describe("Where the key set is fetched from."),
  issuer: name.optional(),
  audience: z.union([name, z.array(name).min(1)]).optional(),
  allowedSkew: z.int().min(0).optional().describe("The allowed clock skew, in seconds."),
  header: name.optional().describe("The forwarded header that holds the token, in place of Authorization."),
  cookie: name.optional().describe("The cookie that holds the token."),
  claimsFormat: z.enum(["Json", "StringifiedJson"]).optional().describe(
    "For the engine's AuthConfig. The connector accepts both.",
  ),
  claimsLocation: z.string().regex(/^(?:\/.*)?$/, "expected a JSON pointer, such as /hasura/claims").optional(),
}).refine((jwt) => !jwt.key !== !jwt.jwksUrl, "give either key or jwksUrl")
  .refine((jwt) => !(jwt.header && jwt.cookie), "give either header or cookie");

const identifier = z.string().regex(/^(?!__)[A-Za-z_]\w*$/, "expected letters, digits and underscores");
const header = z.string().regex(/^[\w!#$%&'*+.^`|~-]+$/, "expected the name of a header").toLowerCase();

const Metadata = z.strictObject({
  subgraph: identifier.optional().describe('By default "app".'),
  link: identifier.optional().describe('The name of the DataConnectorLink. By default "functions".'),
  typePrefix: identifier.optional().describe("A prefix for type names, to avoid clashes with another connector."),
  roles: z.array(name).optional().describe("Roles that no @roles names, and that may call what is @public."),
  sessionVariables: z.array(header.startsWith("x-hasura-")).optional().describe(
    "Forwarded from the engine's session, beside x-hasura-role.",
  ),
  forwardHeaders: z.array(
    header.refine(
      (name) => !name.startsWith("x-hasura-"),
      "a client could choose its session with it; list it under sessionVariables",
    ),
  )
    .optional().describe("Forwarded from the client's request."),
  responseHeaders: z.array(header).optional().describe("What a function with @responseheaders may set."),
  subscriptions: z.union([
    z.boolean(),
    z.strictObject({
      collections: z.array(name).optional().describe("By default all."),
      interval: z.int().positive().optional().describe("Milliseconds between polls. By default 1000."),
    }),
  ], "expected true, false or an object with collections and interval").optional().describe(
    "Lets clients of Hasura v3 subscribe to collections.",
  ),
  tables: z.record(name, z.strictObject({ source: name.optional(), schema: name.optional(), name: name.optional() }))
    .optional().describe("For Hasura v2: the table of each model that @references names, where it is not the default."),
});

const QueryTags = z.strictObject({
  format: z.enum(["standard", "standard_prepended", "sqlcommenter"]).optional(),
  disabled: z.boolean().optional(),
  omit_request_id: z.boolean().optional().describe(
    "True by default, so that a statement's text is the same each time.",
  ),
});

const Events = z.strictObject({
  directory: path.describe("The folder of the event modules."),
  concurrency: z.int().min(1).max(10_000).optional().describe("Events that one replica runs concurrently."),
  maxDepth: z.int().min(1).optional().describe("The longest chain of events that cause each other."),
  retentionDays: z.number().positive().max(36_500).optional().describe(
    "How long a completed event is kept, and so recognized as a duplicate.",
  ),
  keys: z.record(name, z.array(name).min(1)).optional().describe(
    "By table: the columns that identify a row, where that is not id.",
  ),
  redact: z.array(name).optional().describe("Additional columns and options whose values are not stored."),
  timeZone: name.optional().describe("The IANA time zone of the database in which Hasura's triggers fire."),
  columnTypes: z.record(name, z.record(name, z.enum(["string", "number"]))).optional().describe(
    "By table and column: whether a numeric value reaches the modules as a string or as a number.",
  ),
});

const origin = z.string().refine(
  (text) => text === "*" || /^[a-z][\w+.-]*:\/\/[^/?#@*\s]+\/?$/i.test(text) && URL.canParse(text),
  'expected "*" or an origin such as https://app.example.com, with no path or wildcard',
);

export const Settings = z.strictObject({
  $schema: z.string().optional(),
  functions: path.optional().describe("The functions file. By default functions/index.ts or functions.ts."),
  strict: z.boolean().optional().describe("Makes warnings fatal."),
  schemaMode: z.enum(["INFER", "READ"]).optional().describe(
    "READ serves a stored manifest and never infers the schema.",
  ),
  schemaLocation: path.optional().describe("Where INFER writes the manifest and READ reads it."),
  vendor: path.optional().describe("The folder that build writes into. By default ./vendor."),
  preVendor: z.boolean().optional().describe(
    "Has no effect: missing dependencies are always fetched before inference.",
  ),
  port: z.int().optional().describe("Has no effect, as in the Deno connector: use --port."),
  hostname: z.string().optional().describe("Has no effect, as in the Deno connector: use --host."),
  timeout: z.int().min(1).max(MAX_TIMER_MS).optional().describe(
    "The deadline, in milliseconds, of a function with no @timeout.",
  ),
  transactional: z.boolean().optional().describe("Runs the operations of one mutation request in one transaction."),
  graphql: z.boolean().optional().describe("Serves /graphql. On by default in dev, and otherwise off."),
  actions: z.boolean().optional().describe("Serves /actions, for Hasura v2."),
  mcp: z.union(
    [
      z.boolean(),
      z.strictObject({
        readOnly: z.boolean().optional().describe("Leaves out mutations."),
        maxListBytes: z.int().min(1).optional().describe(
          "Past this size, the largest schemas in tools/list are abridged. By default 50,000.",
        ),
      }),
    ],
    "expected true, false or an object with readOnly and maxListBytes",
  ).optional().describe("Serves /mcp, the Model Context Protocol."),
  cors: z.array(origin).optional().describe("Origins whose pages may call /graphql, /mcp and routes."),
  rateLimit: z.int().min(1).optional().describe(
    "Calls a minute for each caller of /graphql, /mcp and routes, per process.",
  ),
  typeNames: z.enum(["nodejs-lambda"]).optional().describe("Names anonymous types as the Node.js connector does."),
  jwt: Jwt.optional().describe("Reads the session only from a verified token."),
  events: Events.optional().describe(
    "Receives row changes at POST /events, and runs the event modules. A string is their folder.",
  ),
  queryTags: QueryTags.optional().describe("The comment that each SQL statement carries."),
  metadata: Metadata.optional().describe("What the metadata command needs to know of the Hasura project."),
  permissions: z.strictObject({ net: grant, read: grant, write: grant, env: grant, run: grant, sys: grant, ffi: grant })
    .optional()
    .describe("Sandboxes the functions with Deno's permissions. What is not listed is denied."),
});

export type Settings = z.infer<typeof Settings>;

/** An application's own config.json may well have these, with values of its own. */
const COMMON_KEYS = ["graphql", "actions", "mcp", "cors", "rateLimit"];

/** Keys that mark a config.json as ours. */
const DISTINCTIVE_KEYS = Object.keys(Settings.shape).filter((key) =>
  !["$schema", "port", "hostname", "timeout", ...COMMON_KEYS].includes(key)
);

/** With `mayBeForeign`, a file that has none of our keys is assumed to be the application's own, and ignored. */
export function parseSettings(text: string, file: string, mayBeForeign: boolean): Settings {
  const given = parseJsoncObject(text, file);
  const keys = Object.keys(given);
  const isDoubtful = mayBeForeign && !keys.some((key) => DISTINCTIVE_KEYS.includes(key));
  if (isDoubtful && !keys.every((key) => key in Settings.shape)) return {};
  // The Deno connector's optional keys could be null.
  for (const [key, value] of Object.entries(given)) if (value === null && key in Settings.shape) delete given[key];
  if (typeof given.schemaMode === "string") given.schemaMode = given.schemaMode.trim().toUpperCase();
  for (const key of ["functions", "vendor", "schemaLocation"]) {
    if (typeof given[key] === "string") given[key] = normalizePath(given[key]);
  }
  if (typeof given.events === "string") given.events = { directory: given.events };
  if (isObject(given.events) && typeof given.events.directory === "string") {
    given.events.directory = normalizePath(given.events.directory);
  }
  const result = Settings.safeParse(given, { reportInput: true });
  if (result.success) {
    return { ...result.data, ...(result.data.cors && { cors: result.data.cors.map(normalizeOrigin) }) };
  }
  if (isDoubtful && keys.some((key) => COMMON_KEYS.includes(key))) return {};
  throw new CliError(`${displayPath(file)}: ${result.error.issues.flatMap(describeIssue).join("\n  and ")}`);
}

/** `".\functions\new.ts"` is valid JSON, but contains an unintended form feed and newline. */
function normalizePath(text: string): string {
  return text.replace(/[\b\f\n\r\t]/g, (c) => JSON.stringify(c).slice(1, -1)).replaceAll("\\", "/");
}

/** As a browser sends it: in lower case, with no default port and no trailing slash. */
function normalizeOrigin(text: string): string {
  const url = URL.parse(text);
  return url ? `${url.protocol}//${url.host}`.toLowerCase() : text;
}

function describeIssue(issue: z.core.$ZodIssue): string[] {
  if (issue.code !== "unrecognized_keys") {
    const got = isObject(issue.input) || issue.code === "invalid_type" ? "" : `, got ${describeValue(issue.input)}`;
    return [`${formatPath(issue.path)}: ${issue.message.replace(/^Invalid \w+: /, "")}${got}`];
  }
  const parent = issue.path.reduce<z.ZodObject>((schema: z.ZodObject | z.ZodRecord, key) => {
    const member = schema instanceof z.ZodRecord ? schema.valueType : schema.shape[key as string].unwrap();
    return member.options?.find((option: z.ZodType) => option instanceof z.ZodObject) ?? member;
  }, Settings);
  const known = Object.keys(parent.shape);
  return issue.keys.map((key) =>
    `unknown key "${formatPath([...issue.path, key])}"${suggestion(key, known) || `; the keys are ${known.join(", ")}`}`
  );
}
