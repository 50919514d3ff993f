// What a person has typed for one function. It holds no type, so it outlives any change of the schema.
import { useState } from "preact/hooks";
import { type JsonObject, own } from "../../../text/json.ts";
import { isRecord, parseJson, recordOf } from "../json.ts";

/** The picked fields of an object, by name. */
export type Selection = Readonly<Record<string, Picked>>;

export interface Picked {
  readonly fields?: Selection;
  readonly args?: JsonObject;
}

export interface Filter {
  readonly column: string;
  readonly operator: string;
  readonly text: string;
}

export interface Draft {
  readonly args: JsonObject;
  /** Without it, the usual fields. */
  readonly fields?: Selection;
  readonly filters: readonly Filter[];
  readonly order?: { readonly column: string; readonly isDescending: boolean };
  readonly offset: number;
  readonly limit: number;
}

/** Who to call as. `lines` has a session variable or a header on each line. */
export interface Identity {
  readonly role: string;
  readonly lines: string;
}

export const PAGE_SIZES = [10, 25, 100];

/** A link may hold anything, so each part is checked. */
export function draftFrom(value: unknown): Draft {
  const { args, fields, filters, order, offset, limit } = recordOf(value);
  const selection = (value: unknown): Selection | undefined =>
    isRecord(value)
      ? Object.fromEntries(
        Object.entries(value).map(([name, picked]) => [name, {
          fields: selection(recordOf(picked).fields),
          args: isRecord(picked) && isRecord(picked.args) ? picked.args : undefined,
        }]),
      )
      : undefined;
  return {
    args: recordOf(args),
    fields: selection(fields),
    filters: (Array.isArray(filters) ? filters.map(recordOf) : []).map(({ column, operator, text }) => ({
      column: textOf(column),
      operator: textOf(operator),
      text: textOf(text),
    })),
    order: isRecord(order) ? { column: textOf(order.column), isDescending: order.isDescending === true } : undefined,
    offset: Number.isSafeInteger(offset) ? Math.max(0, offset as number) : 0,
    limit: PAGE_SIZES.find((size) => size === limit) ?? 25,
  };
}

function identityFrom(value: unknown): Identity {
  const { role = "admin", lines } = recordOf(value);
  return { role: textOf(role), lines: textOf(lines) };
}

const textOf = (value: unknown): string => typeof value === "string" ? value : "";

export function headersOf({ role, lines }: Identity): Record<string, string> {
  const pairs = lines.split("\n").flatMap((line) => {
    const [, name, value] = /^\s*([^:=\s]+)\s*[:=]\s*(.*?)\s*$/.exec(line) ?? [];
    return name ? [[name.toLowerCase(), value!]] : [];
  });
  return Object.fromEntries([...pairs, ...(role.trim() ? [["x-hasura-role", role.trim()]] : [])]);
}

/** A link is passed on, so it carries session variables and no other header. */
export function linkText(draft: Draft, { role, lines }: Identity): string {
  const shared = lines.split("\n").filter((line) => /^\s*x-hasura-(?![\w-]*(?:secret|token|key))/i.test(line));
  return JSON.stringify({ ...draft, role, lines: shared.join("\n") });
}

const STORE_KEY = "ndc-deno.drafts";
const kept = recordOf(parseJson(sessionStorage.getItem(STORE_KEY) ?? "").value);

function keep(key: string, value: unknown): void {
  kept[key] = value;
  try {
    sessionStorage.setItem(STORE_KEY, JSON.stringify(kept));
  } catch { /* over the browser's quota, it lasts until the page is reloaded */ }
}

function useKept<T>(key: string, read: (value: unknown) => T): [T, (value: T) => void] {
  const [value, setValue] = useState(() => read(own(kept, key)));
  return [value, (next) => (keep(key, next), setValue(next))];
}

export const useDraft = (name: string): [Draft, (draft: Draft) => void] => useKept(`call ${name}`, draftFrom);
export const useRowsAsJson = (name: string): [boolean, (isJson: boolean) => void] =>
  useKept(`json ${name}`, (value) => value === true);
export const useIdentity = (): [Identity, (identity: Identity) => void] => useKept("identity", identityFrom);

/** Makes what `linkText` wrote the kept call of a function. It says whether the text could be read. */
export function keepLink(name: string, text: string): boolean {
  const { value } = parseJson(text);
  if (!isRecord(value)) return false;
  keep(`call ${name}`, value);
  keep("identity", identityFrom(value));
  return true;
}
