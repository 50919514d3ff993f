// The form's state for one function. It is untyped, so it survives schema changes.
import type { JsonObject } from "../../../base/json.ts";
import { asRecord, isJsonRecord, tryParseJson } from "../json.ts";
import { store, useStored } from "../storage.ts";

/** The picked fields of an object, by name. */
export type PickedFields = Readonly<Record<string, PickedField>>;

export interface PickedField {
  readonly fields?: PickedFields;
  readonly args?: JsonObject;
}

export interface FilterDraft {
  readonly column: string;
  readonly operator: string;
  /** The operands as typed. There is at least one, and only `_in` has more. */
  readonly texts: readonly string[];
}

export interface CallDraft {
  readonly args: JsonObject;
  /** Undefined means the default selection. */
  readonly fields?: PickedFields;
  readonly filters: readonly FilterDraft[];
  readonly order?: { readonly column: string; readonly isDescending: boolean };
  readonly offset: number;
  readonly limit: number;
}

/** Who to call as. `lines` has a session variable or a header on each line. */
export interface CallerDraft {
  readonly role: string;
  readonly lines: string;
}

export const PAGE_SIZES = [10, 25, 100];

/** A link may hold anything, so each part is checked. */
export function parseDraft(value: unknown): CallDraft {
  const { args, fields, filters, order, offset, limit } = asRecord(value);
  const selection = (value: unknown): PickedFields | undefined =>
    isJsonRecord(value)
      ? Object.fromEntries(
        Object.entries(value).map(([name, picked]) => [name, {
          fields: selection(asRecord(picked).fields),
          args: isJsonRecord(picked) && isJsonRecord(picked.args) ? picked.args : undefined,
        }]),
      )
      : undefined;
  return {
    args: asRecord(args),
    fields: selection(fields),
    filters: Array.isArray(filters) ? filters.map(parseFilter) : [],
    order: isJsonRecord(order)
      ? { column: asText(order.column), isDescending: order.isDescending === true }
      : undefined,
    offset: Number.isSafeInteger(offset) ? Math.max(0, offset as number) : 0,
    limit: PAGE_SIZES.find((size) => size === limit) ?? 25,
  };
}

function parseFilter(value: unknown): FilterDraft {
  const { column, operator, texts, text } = asRecord(value);
  // Older links have one `text`, with commas between the values of `_in`.
  const all = Array.isArray(texts) && texts.length > 0
    ? texts.map(asText)
    : operator === "_in"
    ? asText(text).split(",").map((item) => item.trim())
    : [asText(text)];
  return { column: asText(column), operator: asText(operator), texts: operator === "_in" ? all : all.slice(0, 1) };
}

function parseCaller(value: unknown): CallerDraft {
  const { role = "admin", lines } = asRecord(value);
  return { role: asText(role), lines: asText(lines) };
}

const asText = (value: unknown): string => typeof value === "string" ? value : "";

/** Reads `name: value` lines. `invalid` has the other lines that are not blank. */
export function parseHeaderLines(lines: string): { pairs: [name: string, value: string][]; invalid: string[] } {
  const parsed = lines.split("\n").filter((line) => line.trim())
    .map((line) => ({ line, parts: /^\s*([\w!#$%&'*+.^`|~-]+)\s*[:=]\s*(.*?)\s*$/.exec(line) }));
  return {
    pairs: parsed.flatMap(({ parts }) => parts ? [[parts[1]!.toLowerCase(), parts[2]!]] : []),
    invalid: parsed.flatMap(({ line, parts }) => parts ? [] : [line.trim()]),
  };
}

export function callerHeaders({ role, lines }: CallerDraft): Record<string, string> {
  const { pairs } = parseHeaderLines(lines);
  return Object.fromEntries([...pairs, ...(role.trim() ? [["x-hasura-role", role.trim()]] : [])]);
}

const SHAREABLE = /^x-hasura-(?!.*(?:secret|token|passw|(?:api|access|private)[-_]?key))/;

/** A link is shared, so it carries session variables but no credentials. `omitted` names what it leaves out. */
export function encodeLink(draft: CallDraft, { role, lines }: CallerDraft): { text: string; omitted: string[] } {
  const { shared = [], omitted = [] } = Object.groupBy(
    parseHeaderLines(lines).pairs,
    ([name]) => SHAREABLE.test(name) ? "shared" : "omitted",
  );
  return {
    text: JSON.stringify({ ...draft, role, lines: shared.map((pair) => pair.join(": ")).join("\n") }),
    omitted: omitted.map(([name]) => name),
  };
}

export const useDraft = (name: string): [CallDraft, (draft: CallDraft) => void] =>
  useStored(`call ${name}`, parseDraft);
export const useRowsAsJson = (name: string): [boolean, (isJson: boolean) => void] =>
  useStored(`json ${name}`, (value) => value === true);
export const useCaller = (): [CallerDraft, (identity: CallerDraft) => void] => useStored("identity", parseCaller);

/** Stores a link from `encodeLink` as the function's draft. False if it cannot be parsed. */
export function importLink(name: string, text: string): boolean {
  const { value } = tryParseJson(text);
  if (!isJsonRecord(value)) return false;
  store(`call ${name}`, value);
  store("identity", parseCaller(value));
  return true;
}
