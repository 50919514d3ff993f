import { hash } from "node:crypto";
import type { CallContext } from "../runtime/call_context.ts";

const MAX_VALUE_LENGTH = 200;

/** Encodes anything that could end a comment, start one, or act as a separator. */
function escape(value: string): string {
  if (value.length <= MAX_VALUE_LENGTH && /^[\w-]*$/.test(value)) return value;
  return encodeURIComponent(value.slice(0, MAX_VALUE_LENGTH).toWellFormed())
    .replace(/[*'()!]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
}

const COMMENT = /--|\/\*/;
/** String literals and quoted identifiers. */
const QUOTED = /\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(\$(?:[a-zA-Z_]\w*)?\$).*?\1/gs;

const [MAX_CACHED, MAX_CACHED_LENGTH] = [500, 4000];
const cache = new Map<string, { digest: string; hasComment: boolean }>();

/** Cached, because statements repeat and hashing dominates the cost of tagging. */
function analyze(text: string): { digest: string; hasComment: boolean } {
  let entry = cache.get(text);
  if (entry) return entry;
  entry = { digest: hash("sha1", text), hasComment: COMMENT.test(text) && COMMENT.test(text.replace(QUOTED, " ")) };
  if (cache.size >= MAX_CACHED) cache.clear();
  if (text.length <= MAX_CACHED_LENGTH) cache.set(text, entry);
  return entry;
}

/** Appends a comment that identifies the call. */
export function addQueryTags(
  text: string,
  { functionName, origin }: Pick<CallContext, "functionName" | "origin">,
): string {
  const { disabled = false, format = "standard", omit_request_id = true } = origin.queryTags ?? {};
  if (disabled) return text;
  const { digest, hasComment } = analyze(text);
  // The sqlcommenter specification leaves such a statement unchanged.
  if (hasComment && format === "sqlcommenter") return text;
  // Sorted by name, as sqlcommenter requires.
  const tags = [
    ["field_name", functionName],
    ["operation_name", origin.operationName()],
    ["parameterized_query_hash", digest],
    ["request_id", omit_request_id ? undefined : origin.requestId()],
  ].filter(([, value]) => value);
  const comment = format === "sqlcommenter"
    ? `/*${tags.map(([name, value]) => `${name}='${escape(value!)}'`).join(",")}*/`
    : `/* ${tags.map(([name, value]) => `${name}=${escape(value!)}`).join(", ")} */`;
  if (format === "standard_prepended") return `${comment} ${text}`;
  if (hasComment) return `${text}\n${comment}`;
  // After a semicolon, it would not be a part of the statement.
  const trimmed = text.trimEnd();
  return trimmed.endsWith(";") ? `${trimmed.slice(0, -1)} ${comment};` : `${text} ${comment}`;
}
