import { hash } from "node:crypto";
import type { CallContext } from "../execute/call_context.ts";

/** Nothing is left that could end a comment, start another, or pass for a separator. */
const escape = (value: string): string =>
  encodeURIComponent(value.toWellFormed().slice(0, 200).toWellFormed()).replace(
    /[*'()!]/g,
    (c) => `%${c.charCodeAt(0).toString(16).toUpperCase()}`,
  );

const COMMENT = /--|\/\*/;
/** Strings, and names in quotes. */
const QUOTED = /\b[eE]'(?:[^'\\]|\\.|'')*'|'[^']*'|"[^"]*"|(\$(?:[a-zA-Z_]\w*)?\$).*?\1/gs;

/** The statement with a comment that says which call it is for. */
export function tagged(text: string, { functionName, origin }: Pick<CallContext, "functionName" | "origin">): string {
  const { disabled = false, format = "standard", omit_request_id = true } = origin.queryTags ?? {};
  if (disabled) return text;
  const hasComment = COMMENT.test(text) && COMMENT.test(text.replace(QUOTED, " "));
  // Its specification leaves such a statement as it is.
  if (hasComment && format === "sqlcommenter") return text;
  // In the order of their names, which sqlcommenter asks for.
  const tags = [
    ["field_name", functionName],
    ["operation_name", origin.operationName()],
    ["parameterized_query_hash", hash("sha1", text)],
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
