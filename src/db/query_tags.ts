import { hash } from "node:crypto";
import type { CallContext } from "../runtime/call_context.ts";

const LONGEST_VALUE = 200;

/** Nothing is left that could end a comment, start another, or pass for a separator. */
function escape(value: string): string {
  if (value.length <= LONGEST_VALUE && /^[\w-]*$/.test(value)) return value;
  return encodeURIComponent(value.slice(0, LONGEST_VALUE).toWellFormed())
    .replace(/[*'()!]/g, (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`);
}

const COMMENT = /--|\/\*/;
/** Strings, and names in quotes. */
const QUOTED = /\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(\$(?:[a-zA-Z_]\w*)?\$).*?\1/gs;

const [MOST_REMEMBERED, LONGEST_REMEMBERED] = [500, 4000];
const remembered = new Map<string, { digest: string; hasComment: boolean }>();

/** Most statements are sent again and again, and hashing one costs more than all else that tagging does. */
function factsOf(text: string): { digest: string; hasComment: boolean } {
  let facts = remembered.get(text);
  if (facts) return facts;
  facts = { digest: hash("sha1", text), hasComment: COMMENT.test(text) && COMMENT.test(text.replace(QUOTED, " ")) };
  if (remembered.size >= MOST_REMEMBERED) remembered.clear();
  if (text.length <= LONGEST_REMEMBERED) remembered.set(text, facts);
  return facts;
}

/** The statement with a comment that says which call it is for. */
export function addQueryTags(
  text: string,
  { functionName, origin }: Pick<CallContext, "functionName" | "origin">,
): string {
  const { disabled = false, format = "standard", omit_request_id = true } = origin.queryTags ?? {};
  if (disabled) return text;
  const { digest, hasComment } = factsOf(text);
  // Its specification leaves such a statement as it is.
  if (hasComment && format === "sqlcommenter") return text;
  // In the order of their names, which sqlcommenter asks for.
  const tags = [
    ["field_name", functionName],
    ["operation_name", origin.operationName()],
    ["parameterized_query_hash", digest],
    ["request_id", omit_request_id ? undefined : origin.requestId()],
  ].filter(([, value]) => value);
  const comment = format === "sqlcommenter"
    ? `/*${tags.map(([name, value]) => `${name}='${escape(value!)}'`).join(",")}*/`
    : `/* ${tags.map(([name, value]) => `${name}=${escape(value!)}`).join(", ")} */`;
  if (hasComment) return `${text}\n${comment}`;
  // After a semicolon, it would not be a part of the statement.
  const trimmed = text.trimEnd();
  return trimmed.endsWith(";") ? `${trimmed.slice(0, -1)} ${comment};` : `${text} ${comment}`;
}
