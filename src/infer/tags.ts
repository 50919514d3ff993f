import type { JSDocTagInfo, NodeHandle } from "typescript/async";
import type { Documented, FunctionOptions } from "../manifest/types.ts";
import { own } from "../text/json.ts";
import { nearest } from "../text/nearest.ts";
import { LONGEST_TIMER_MS } from "../timing/lifetime.ts";
import type { Remark } from "./graph.ts";
import { parseReference, REFERENCE_USAGE, type WrittenReference } from "./reference_syntax.ts";

/** What a declaration's tags say. */
export interface Tags extends FunctionOptions, Pick<Documented, "deprecated"> {
  readonly pure?: true;
  readonly internal?: true;
  readonly relaxed?: true;
  readonly field?: true;
  readonly collection?: true;
  readonly references?: readonly WrittenReference[];
}

export type Place = "query" | "procedure" | "collection" | "field" | "method" | "type";

interface Rule {
  readonly on: readonly Place[];
  /** Gives nothing if `text` is not what `usage` shows. `before` is what the earlier tags said. */
  readonly read: (text: string, before: Tags) => Tags | undefined;
  readonly usage?: string;
  /** JSDoc gives it a meaning of its own in other places. */
  readonly isStandard?: true;
  /** It restricts access, so nothing is published while it is in doubt. */
  readonly guards?: true;
  /** A second one of its topic would silently replace the first. */
  readonly once?: true;
}

const FUNCTIONS: readonly Place[] = ["query", "procedure", "collection"];
const MEMBERS: readonly Place[] = ["field", "method"];

const firstLine = (text: string): string => text.split("\n")[0]!.trim();

function whole(text: string, most: number = Number.MAX_SAFE_INTEGER): number | undefined {
  const digits = /^(\d[\d_]*)(?:\s*ms)?(?:\s+-\s.*)?$/.exec(firstLine(text))?.[1];
  const value = Number(digits?.replaceAll("_", ""));
  return value >= 1 && value <= most ? value : undefined;
}

/** Names with commas between them. A line that ends in a comma goes on. */
function names(text: string): string[] | undefined {
  const list = firstLine(text.replace(/,\s*/g, ",")).split(",").map((name) => name.trim());
  return list.every((name) => /^[\p{L}\p{N}_$][\p{L}\p{N}_$.:/-]*$/u.test(name)) ? list : undefined;
}

const given = <T>(value: T | undefined, make: (value: T) => Tags): Tags | undefined =>
  value === undefined ? undefined : make(value);

const RULES: Readonly<Record<string, Rule>> = {
  pure: { on: FUNCTIONS, read: () => ({ pure: true }) },
  readonly: { on: FUNCTIONS, read: () => ({ pure: true }), isStandard: true },
  internal: { on: [...FUNCTIONS, ...MEMBERS], read: () => ({ internal: true }), isStandard: true, guards: true },
  deprecated: { on: [...FUNCTIONS, ...MEMBERS, "type"], read: (text) => ({ deprecated: text }) },
  allowrelaxedtypes: { on: FUNCTIONS, read: () => ({ relaxed: true }) },
  paralleldegree: {
    on: ["query", "collection"],
    usage: "@paralleldegree 5",
    once: true,
    read: (text) => given(whole(text), (parallelDegree) => ({ parallelDegree })),
  },
  batch: {
    on: ["query"],
    usage: "@batch, or @batch 500",
    once: true,
    read: (text) => /^[-\d]/.test(text) ? given(whole(text), (size) => ({ batch: { size } })) : { batch: {} },
  },
  field: { on: ["method"], read: () => ({ field: true }) },
  collection: { on: ["collection"], read: () => ({ collection: true }) },
  key: {
    on: ["collection"],
    usage: "@key id, or @key country, code",
    once: true,
    read: (text) => given(names(text), (key) => ({ key: [...new Set(key)] })),
  },
  references: {
    on: ["field"],
    usage: REFERENCE_USAGE,
    read: (text, { references = [] }) =>
      given(parseReference(firstLine(text)), (more) => ({ references: [...references, more] })),
  },
  preset: {
    on: FUNCTIONS,
    usage: "@preset user_id x-hasura-user-id",
    once: true,
    guards: true,
    read(text, { presets = [] }): Tags | undefined {
      const [, argument, variable] = /^(\S+)\s+(x-hasura-[\w-]+)$/i.exec(firstLine(text)) ?? [];
      if (!argument || !variable) return undefined;
      const others = presets.filter((preset) => preset.argument !== argument);
      return { presets: [...others, { argument, variable: variable.toLowerCase() }] };
    },
  },
  roles: {
    on: [...FUNCTIONS, ...MEMBERS],
    usage: "@roles dispatcher, dealer",
    guards: true,
    read: (text, { roles = [] }) => given(names(text), (more) => ({ roles: [...new Set([...roles, ...more])] })),
  },
  public: { on: FUNCTIONS, read: () => ({ public: true }), isStandard: true },
  responseheaders: { on: ["query", "procedure"], read: () => ({ responseHeaders: true }) },
  timeout: {
    on: FUNCTIONS,
    usage: "@timeout 5000, in milliseconds",
    once: true,
    read: (text) => given(whole(text, LONGEST_TIMER_MS), (timeout) => ({ timeout })),
  },
  mutex: {
    on: ["procedure"],
    usage: "@mutex ledger",
    once: true,
    read: (text) => given(names(text)?.length === 1 ? firstLine(text) : undefined, (mutex) => ({ mutex })),
  },
};

/** Tags of JSDoc and TSDoc that are within a few letters of ours. */
const NOT_MISSPELT = new Set([
  "file",
  "yield",
  "yields",
  "external",
  "interface",
  "interval",
  "publish",
  "publicApi",
  "see",
  "rules",
  "route",
  "routes",
  "mixes",
  "patch",
  "catch",
  "watch",
  "reset",
  "referenced",
]);

const PLACES: Record<Place, string> = {
  query: "a query (a @pure function)",
  procedure: "a procedure",
  collection: "a collection",
  field: "a field",
  method: "a method",
  type: "a type",
};

export interface Comment {
  readonly description: string | undefined;
  readonly tags: readonly JSDocTagInfo[];
}

function meantBy(name: string): string | undefined {
  if (own(RULES, name)) return name;
  return NOT_MISSPELT.has(name) ? undefined : nearest(name.replace(/[:-]/g, ""), Object.keys(RULES));
}

/** Whether a tag restricts access, or seems to be meant to. */
export const isGuard = ({ name }: JSDocTagInfo): boolean => !!RULES[meantBy(name) ?? ""]?.guards;

/** Tags of one topic settle the same thing. */
export function topicOf({ name, text = "" }: JSDocTagInfo): string {
  return name === "public" ? "roles" : name === "preset" ? `preset ${text.split(/\s/)[0]}` : name;
}

export function placeOfFunction({ tags }: Comment): Place {
  if (tags.some(({ name }) => name === "collection")) return "collection";
  return tags.some(({ name }) => name === "pure" || name === "readonly") ? "query" : "procedure";
}

/** What to say of a tag that stands where tags are not read, if it is one that would have changed what is served. */
export function unreadTag(name: string, where: string, at: NodeHandle | undefined): Remark | undefined {
  const rule = name === "deprecated" ? undefined : own(RULES, name);
  const help = "put it in the /** … */ comment right above the declaration of the function or field";
  const message = `@${name} is not read ${where}`;
  return rule && { code: "misplaced-tag", message, help, at, tag: name, withholds: rule.guards };
}

/** Reads the tags of the declaration `at`. */
export function readTags(
  comment: Comment,
  place: Place,
  at: NodeHandle | undefined,
): { tags: Tags; remarks: Remark[] } {
  let tags: Tags = {};
  const remarks: Remark[] = [];
  const said = new Map<string, string>();
  for (const { name, text = "" } of comment.tags) {
    const rule = own(RULES, name);
    const remark = (rest: Omit<Remark, "at" | "tag">): void => void remarks.push({ ...rest, at, tag: name });
    if (!rule) {
      const meant = meantBy(name);
      if (meant) {
        remark({
          code: "unknown-tag",
          message: `@${name} is not a tag`,
          help: `write @${meant}`,
          withholds: RULES[meant]!.guards,
        });
      }
    } else if (!rule.on.includes(place)) {
      const help = `it belongs on ${rule.on.map((place) => PLACES[place]).join(" or ")}`;
      const message = `@${name} means nothing on ${PLACES[place]}`;
      if (!rule.isStandard) remark({ code: "misplaced-tag", message, help, withholds: rule.guards });
    } else {
      const read = rule.read(text, tags);
      tags = { ...tags, ...read };
      const message = text ? `@${name} cannot take "${firstLine(text)}"` : `@${name} needs a value`;
      if (!read) remark({ code: "invalid-tag", message, help: `write it as ${rule.usage}`, withholds: true });
      const topic = topicOf({ name, text });
      if (rule.once && (said.get(topic) ?? firstLine(text)) !== firstLine(text)) {
        const message = `@${topic} is given twice, with different values`;
        remark({ code: "invalid-tag", message, help: `write one, as ${rule.usage}`, withholds: true });
      }
      said.set(topic, firstLine(text));
    }
  }
  if (tags.public && tags.roles) {
    const message = "@public opens it to all, and @roles closes it";
    remarks.push({ code: "misplaced-tag", message, help: "keep one of the two", at, tag: "public", withholds: true });
  }
  return { tags, remarks };
}
