/** A note is never fatal, even under `strict`. */
export type Severity = "error" | "warning" | "note";

const error = (help: string): CodeInfo => ({ severity: "error", help });
const warning = (help: string): CodeInfo => ({ severity: "warning", help });
const note = (help: string): CodeInfo => ({ severity: "note", help });

interface CodeInfo {
  readonly severity: Severity;
  readonly help: string;
}

/** Codes are stable across releases, and documented in `docs/diagnostics.md`. */
export const DIAGNOSTIC_CODES = {
  "compile-error": error("fix the error; a program must compile to be served"),
  "unresolved-import": error("check the path, or add the package to deno.json or package.json"),
  "nothing-to-publish": error("export a function, such as: export function hello(): string { … }"),
  "inference-timeout": error("simplify the types that the exported functions use, or write them out"),
  "reserved-export": error("give the export another name"),
  "middleware-type": error("declare it as: export const middleware: Middleware[] = […]"),
  "callback-parameter": warning("take data in place of a callback, or mark the export @internal"),
  "function-result": warning("return data in place of a function, or mark the field or the export @internal"),
  "class-argument": warning("take an interface with the same fields, and build the instance inside the function"),
  "promise-argument": warning("take the value itself"),
  "platform-type": warning("use a plain object with the fields that you need, or mark the export @internal"),
  "unsupported-type": warning("use a type that JSON can carry, or mark the export @internal"),
  "infinite-type": warning("make the type refer to itself with the same type arguments, or use unknown for that part"),
  "overloaded-function": warning("export one function for each signature, or mark the export @internal"),
  "generic-function": warning("export an instance, such as: export const getUser = get<User>, and mark this @internal"),
  "unnamed-export": warning("give the function a name"),
  "parameter-shape": warning("give the parameter a name, or the type of one plain object"),
  "duplicate-argument": warning("rename one of them"),
  "relaxed-type": warning("declare the type, write unknown, or tag the function @allowrelaxedtypes"),
  "unchecked-schema": warning("export the schema from its module, and make its output the type of the whole parameter"),
  "unknown-tag": warning("correct the tag"),
  "misplaced-tag": warning("move or remove the tag"),
  "invalid-tag": warning("correct the tag's value"),
  "batch-signature": warning("write it as (keys: { id: Int }[]) => Row[], with one result for each key, in order"),
  "collection-signature": warning(
    "return Row[], an iterable of Row, or a Select<Row> of ndc-deno/db, where Row is an object type",
  ),
  "route-signature": warning("write it as (request: Request, ctx: Context) => Response; both parameters are optional"),
  "route-conflict": warning("choose another path"),
  "ignored-route": note("to serve it at that path, write it as (request: Request, ctx: Context) => Response"),
  "ignored-tag": note("correct or move the tag"),
  "unused-job": note('to publish it, remove the tag; if only Hasura starts it, add: import "ndc-deno/jobs"'),
  "ignored-middleware": note('to run it, declare it as Middleware[] from "ndc-deno"; otherwise mark it @internal'),
  "namespace-order": note('sort the result, or set "type": "module" in package.json'),
  "type-names": note('to keep the names in existing metadata, set "typeNames": "nodejs-lambda" in config.json'),
  "invalid-reference": warning("correct the tag; until then there is no such relationship"),
  "engine-fallback": warning("to select its fields in GraphQL, put the inner list or the missing value in an object"),
  "unlisted-headers": warning('list their names under "metadata": { "responseHeaders": […] } in config.json'),
  "renamed-field": warning(
    "leave that field out before the keys are renamed, or write the type out, with the tags that it needs",
  ),
  "roles-in-json": warning(
    "move the field out of the union, tuple, Record or Map, or put @roles on the field that holds it",
  ),
} satisfies Record<string, CodeInfo>;

export type DiagnosticCode = keyof typeof DIAGNOSTIC_CODES;
