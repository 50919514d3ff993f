import type { JSDocTagInfo, NodeHandle } from "typescript/async";
import type { Documented, FunctionOptions, RoutePattern } from "../../manifest/types.ts";
import { parseRoute } from "../../manifest/routes.ts";
import { own } from "../../base/json.ts";
import { nearest } from "../../base/suggestion.ts";
import { MAX_TIMER_MS } from "../../base/lifetime.ts";
import type { Finding } from "../types/graph.ts";
import { parseReference, REFERENCE_USAGE, type ReferenceTag } from "./reference_syntax.ts";

export interface ParsedTags extends FunctionOptions, Pick<Documented, "deprecated"> {
  readonly pure?: true;
  readonly internal?: true;
  readonly relaxed?: true;
  readonly field?: true;
  readonly collection?: true;
  readonly job?: true;
  readonly routes?: readonly RoutePattern[];
  readonly references?: readonly ReferenceTag[];
}

export type TagTarget = "query" | "procedure" | "collection" | "job" | "route" | "field" | "method" | "type";

interface TagRule {
  readonly on: readonly TagTarget[];
  /** Returns `undefined` for invalid text. `before` holds the tags parsed so far. */
  readonly read: (text: string, before: ParsedTags) => ParsedTags | undefined;
  readonly usage?: string;
  /** A standard JSDoc tag, so it is not reported elsewhere. */
  readonly isStandard?: true;
  /** Other tools use the name too, so a misplaced or misspelt one gets at most a note. */
  readonly isShared?: true;
  /** It restricts access, so any mistake with it blocks publishing. */
  readonly restricts?: true;
  /** Repeating it with another value is an error. */
  readonly once?: true;
}

const FUNCTIONS: readonly TagTarget[] = ["query", "procedure", "collection"];
const CALLABLES: readonly TagTarget[] = [...FUNCTIONS, "job", "route"];
const MEMBERS: readonly TagTarget[] = ["field", "method"];

const firstLine = (text: string): string => text.split("\n")[0]!.trim();

function parsePositiveInteger(text: string, max: number = Number.MAX_SAFE_INTEGER): number | undefined {
  const digits = /^(\d[\d_]*)(?:\s*ms)?(?:\s+-\s.*)?$/.exec(firstLine(text))?.[1];
  const value = Number(digits?.replaceAll("_", ""));
  return value >= 1 && value <= max ? value : undefined;
}

/** Comma-separated names. A trailing comma continues on the next line. */
function parseNames(text: string): string[] | undefined {
  const list = firstLine(text.replace(/,\s*/g, ",")).split(",").map((name) => name.trim());
  return list.every((name) => /^[\p{L}\p{N}_$][\p{L}\p{N}_$.:/-]*$/u.test(name)) ? list : undefined;
}

const ifDefined = <T>(value: T | undefined, make: (value: T) => ParsedTags): ParsedTags | undefined =>
  value === undefined ? undefined : make(value);

const TAG_RULES: Readonly<Record<string, TagRule>> = {
  pure: { on: FUNCTIONS, read: () => ({ pure: true }) },
  readonly: { on: FUNCTIONS, read: () => ({ pure: true }), isStandard: true },
  internal: { on: [...CALLABLES, ...MEMBERS], read: () => ({ internal: true }), isStandard: true, restricts: true },
  deprecated: { on: [...CALLABLES, ...MEMBERS, "type"], read: (text) => ({ deprecated: text }) },
  allowrelaxedtypes: { on: CALLABLES, read: () => ({ relaxed: true }) },
  paralleldegree: {
    on: ["query", "collection"],
    usage: "@paralleldegree 5",
    once: true,
    read: (text) => ifDefined(parsePositiveInteger(text), (parallelDegree) => ({ parallelDegree })),
  },
  batch: {
    on: ["query"],
    usage: "@batch, or @batch 500",
    once: true,
    read: (text) =>
      /^[-\d]/.test(text) ? ifDefined(parsePositiveInteger(text), (size) => ({ batch: { size } })) : { batch: {} },
  },
  field: { on: ["method"], read: () => ({ field: true }) },
  collection: { on: ["collection"], read: () => ({ collection: true }) },
  job: { on: ["job"], read: () => ({ job: true }), isShared: true },
  route: {
    on: ["route"],
    usage: "@route POST /hooks/:source",
    isShared: true,
    read: (text, { routes = [] }) => ifDefined(parseRoute(firstLine(text)), (more) => ({ routes: [...routes, more] })),
  },
  key: {
    on: ["collection"],
    usage: "@key id, or @key country, code",
    once: true,
    read: (text) => ifDefined(parseNames(text), (key) => ({ key: [...new Set(key)] })),
  },
  references: {
    on: ["field"],
    usage: REFERENCE_USAGE,
    read: (text, { references = [] }) =>
      ifDefined(parseReference(firstLine(text)), (more) => ({ references: [...references, more] })),
  },
  preset: {
    on: FUNCTIONS,
    usage: "@preset user_id x-hasura-user-id",
    once: true,
    restricts: true,
    read(text, { presets = [] }): ParsedTags | undefined {
      const [, argument, variable] = /^(\S+)\s+(x-hasura-[\w-]+)$/i.exec(firstLine(text)) ?? [];
      if (!argument || !variable) return undefined;
      const others = presets.filter((preset) => preset.argument !== argument);
      return { presets: [...others, { argument, variable: variable.toLowerCase() }] };
    },
  },
  roles: {
    on: [...CALLABLES, ...MEMBERS],
    usage: "@roles dispatcher, dealer",
    restricts: true,
    read: (text, { roles = [] }) =>
      ifDefined(parseNames(text), (more) => ({ roles: [...new Set([...roles, ...more])] })),
  },
  public: { on: CALLABLES, read: () => ({ public: true }), isStandard: true },
  responseheaders: { on: ["query", "procedure"], read: () => ({ responseHeaders: true }) },
  timeout: {
    on: CALLABLES,
    usage: "@timeout 5000, in milliseconds",
    once: true,
    read: (text) => ifDefined(parsePositiveInteger(text, MAX_TIMER_MS), (timeout) => ({ timeout })),
  },
  mutex: {
    on: ["procedure", "job", "route"],
    usage: "@mutex ledger",
    once: true,
    read: (text) => ifDefined(parseNames(text)?.length === 1 ? firstLine(text) : undefined, (mutex) => ({ mutex })),
  },
};

/** Known tags that resemble ours but are not typos. */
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
  "routes",
  "mixes",
  "patch",
  "catch",
  "watch",
  "reset",
  "referenced",
]);

const TARGET_NAMES: Record<TagTarget, string> = {
  query: "a query (a @pure function)",
  procedure: "a procedure",
  collection: "a collection",
  job: "a job",
  route: "a route",
  field: "a field",
  method: "a method",
  type: "a type",
};

export interface DocComment {
  readonly description: string | undefined;
  readonly tags: readonly JSDocTagInfo[];
}

const SUGGESTED_TAGS = Object.keys(TAG_RULES).filter((name) => !TAG_RULES[name]!.isShared);

function intendedTag(name: string): string | undefined {
  if (own(TAG_RULES, name)) return name;
  return NOT_MISSPELT.has(name) ? undefined : nearest(name.replace(/[:-]/g, ""), SUGGESTED_TAGS);
}

/** `@routes` and `@router` also occur in documentation, so a misspelt `@route` needs a method and a path. */
function intendedSharedTag(name: string, text: string): string | undefined {
  const meant = nearest(name.replace(/[:-]/g, ""), ["job", "route"]);
  return meant === "route" && !parseRoute(firstLine(text)) ? undefined : meant;
}

/** Whether a tag restricts access, or is a misspelling of one that does. */
export const isAccessTag = ({ name }: JSDocTagInfo): boolean => !!TAG_RULES[intendedTag(name) ?? ""]?.restricts;

/** Whether a tag is one of ours that a job cannot have. */
export function isMisplacedOnJob({ name }: JSDocTagInfo): boolean {
  const rule = own(TAG_RULES, name);
  return rule !== undefined && !rule.isShared && !rule.on.includes("job");
}

/** Tags with the same topic override each other. */
export function tagTopic({ name, text = "" }: JSDocTagInfo): string {
  return name === "public" ? "roles" : name === "preset" ? `preset ${text.split(/\s/)[0]}` : name;
}

export function functionTagTarget({ tags }: DocComment): TagTarget {
  if (tags.some(({ name }) => name === "job")) return "job";
  if (tags.some(({ name }) => name === "collection")) return "collection";
  return tags.some(({ name }) => name === "pure" || name === "readonly") ? "query" : "procedure";
}

/** Reports a tag in a place where tags are ignored, if it would have changed behaviour. */
export function ignoredTagFinding(name: string, where: string, at: NodeHandle | undefined): Finding | undefined {
  const rule = name === "deprecated" ? undefined : own(TAG_RULES, name);
  const help = "put it in the /** … */ comment right above the declaration of the function or field";
  const message = `@${name} is not read ${where}`;
  // Without the tag a job is published, where a route is refused for its `Request` or `Response`.
  if (name === "job") return { code: "ignored-tag", message, help, at, tag: name };
  return !rule || rule.isShared
    ? undefined
    : { code: "misplaced-tag", message, help, at, tag: name, blocking: rule.restricts };
}

export function readTags(
  comment: DocComment,
  place: TagTarget,
  at: NodeHandle | undefined,
): { tags: ParsedTags; findings: Finding[] } {
  let tags: ParsedTags = {};
  const findings: Finding[] = [];
  const seen = new Map<string, string>();
  for (const { name, text = "" } of comment.tags) {
    const rule = own(TAG_RULES, name);
    const report = (rest: Omit<Finding, "at" | "tag">): void => void findings.push({ ...rest, at, tag: name });
    if (!rule) {
      const meant = intendedTag(name);
      if (meant) {
        report({
          code: "unknown-tag",
          message: `@${name} is not a tag`,
          help: `write @${meant}`,
          blocking: TAG_RULES[meant]!.restricts,
        });
      } else if (FUNCTIONS.includes(place)) {
        const shared = intendedSharedTag(name, text);
        const message = `@${name} is not a tag, so this is an ordinary function that clients can call`;
        if (shared) report({ code: "ignored-tag", message, help: `write @${shared}` });
      }
    } else if (!rule.on.includes(place)) {
      const help = `it belongs on ${rule.on.map((place) => TARGET_NAMES[place]).join(" or ")}`;
      const message = `@${name} has no effect on ${TARGET_NAMES[place]}`;
      if (!rule.isStandard && !rule.isShared) {
        report({ code: "misplaced-tag", message, help, blocking: rule.restricts });
      } else if (name === "job" && place === "route") {
        report({ code: "ignored-tag", message, help: "export one function for the route, and one for the job" });
      }
    } else {
      const read = rule.read(text, tags);
      tags = { ...tags, ...read };
      const message = text ? `@${name} cannot take "${firstLine(text)}"` : `@${name} needs a value`;
      if (!read) report({ code: "invalid-tag", message, help: `write it as ${rule.usage}`, blocking: true });
      const topic = tagTopic({ name, text });
      if (rule.once && (seen.get(topic) ?? firstLine(text)) !== firstLine(text)) {
        const message = `@${topic} is given twice, with different values`;
        report({ code: "invalid-tag", message, help: `write one, as ${rule.usage}`, blocking: true });
      }
      seen.set(topic, firstLine(text));
    }
  }
  if (tags.public && tags.roles) {
    const message = "@public and @roles contradict each other";
    findings.push({ code: "misplaced-tag", message, help: "keep one of the two", at, tag: "public", blocking: true });
  }
  return { tags, findings };
}
