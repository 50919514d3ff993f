// Decides whether a function can be published, and explains why not.
import type { NodeHandle } from "typescript/async";
import type { DiagnosticCode } from "../manifest/diagnostics/codes.ts";
import { FORWARDED_HEADERS } from "../manifest/session.ts";
import type { FunctionNode } from "./functions/exports.ts";
import {
  argumentsOf,
  edgesOf,
  type FieldNode,
  type Finding,
  isJsonScalar,
  nonNullNode,
  requiredMethods,
  resultOnlyMembers,
  type SignatureNode,
  type TypeNode,
} from "./types/graph.ts";
import type { Sources } from "./program/sources.ts";
import { checkFunctionTags, isRowNode } from "./tags/tag_checks.ts";

export interface PathFinding extends Finding {
  readonly path?: string;
}

interface Site {
  readonly node: TypeNode;
  readonly isArgument: boolean;
  readonly inJson: boolean;
  /** It is a top-level argument. */
  readonly isWhole?: boolean;
  /** How a message names it. */
  readonly subject: string;
  readonly path: string;
  readonly at: NodeHandle | undefined;
}

export class FunctionValidator {
  /** Types already found valid, by kind of position. */
  readonly #clean = [0, 1, 2, 3].map(() => new Set<TypeNode>());

  constructor(readonly sources: Sources) {}

  /** Returns the first blocking finding, or else all warnings. */
  validate(node: FunctionNode): PathFinding[] {
    const site = { inJson: false, at: node.at };
    const sites: Site[] = node.parameters.flatMap(argumentsOf).map(({ name, type, at }) => ({
      ...site,
      node: type,
      isArgument: true,
      isWhole: !node.tags.job,
      subject: `its parameter "${name}"`,
      path: `${node.name}(${name})`,
      at: this.sources.isOwn(at) ? at : node.at,
    }));
    sites.push({ ...site, node: node.result, isArgument: false, subject: "its result", path: `${node.name}()` });
    const all: PathFinding[] = [...signatureFindings(node), ...checkFunctionTags(node), ...this.#walk(sites)];
    const relaxed = node.tags.relaxed ? undefined : all.find((finding) => finding.code === "relaxed-type");
    const fatal = all.find((finding) => finding.blocking);
    return fatal ? [fatal] : all.filter((finding) => finding.code !== "relaxed-type" || finding === relaxed);
  }

  /** Breadth first, so that diagnostics show the shortest path. */
  #walk(sites: Site[]): PathFinding[] {
    const seen = this.#clean.map(() => new Set<TypeNode>());
    const findings: PathFinding[] = [];
    for (const site of sites) {
      const { node, isArgument, path } = site;
      const kind = Number(isArgument) + 2 * Number(site.inJson);
      if (nonNullNode(node).shape.kind !== "predicate" && (seen[kind]!.has(node) || this.#clean[kind]!.has(node))) {
        continue;
      }
      if (node.shape.kind === "predicate" && !site.isWhole) return [...findings, ...typeFindings(site)];
      seen[kind]!.add(node);
      findings.push(...(node.findings ?? []), ...typeFindings(site));
      const inJson = site.inJson || isJsonScalar(node);
      const { shape } = node;
      if (shape.kind === "object") findings.push(...shape.findings ?? []);
      const unsent = isArgument ? resultOnlyMembers(node) : [];
      const methods = isArgument && shape.kind === "object" && !node.className ? requiredMethods(shape) : [];
      const edges = methods
        .map((field) => ({ to: field.type, step: `.${field.name}`, field, isArgument: undefined }));
      for (const { to, step, field, ...edge } of [...edgesOf(node), ...edges]) {
        const at = this.sources.isOwn(field?.at) ? field!.at : site.at;
        const subject = step === "" ? site.subject : path + step;
        const next = {
          node: to,
          // A predicate's rows come from the function, like results.
          isArgument: (isArgument && shape.kind !== "predicate" && !unsent.includes(to)) || !!edge.isArgument,
          isWhole: site.isWhole && shape.kind === "nullable",
          inJson,
          subject,
          path: path + step,
          at,
        };
        if (field) findings.push(...fieldFindings(field, next));
        sites.push(next);
      }
    }
    if (findings.length === 0) seen.forEach((nodes, kind) => nodes.forEach((node) => this.#clean[kind]!.add(node)));
    return findings;
  }
}

function blockingFinding({ subject, path, at }: Site, code: DiagnosticCode, what: string): PathFinding {
  return { code, message: `${subject} is ${what}`, path, at, blocking: true };
}

function typeFindings(site: Site): PathFinding[] {
  const { node: { shape, className }, isArgument } = site;
  const reject = (code: DiagnosticCode, what: string, more?: Partial<Finding>): PathFinding[] => [
    { ...blockingFinding(site, code, what), ...more },
  ];
  if (shape.kind === "problem") {
    const code = shape.code === "callback-parameter" && !isArgument ? "function-result" : shape.code;
    return reject(code, shape.what, { help: shape.help });
  }
  if (isArgument && className) return reject("class-argument", `an instance of the class ${className}`);
  switch (shape.kind) {
    case "predicate":
      if (!site.isWhole) {
        return reject("unsupported-type", "a Predicate, which can only be a whole argument of a function");
      }
      return isRowNode(shape.row)
        ? []
        : reject("unsupported-type", "a Predicate on something other than an object type");
    case "context":
      return reject("unsupported-type", "a Context, which can only be a parameter of its own");
    case "any":
      return shape.loose ? reject("relaxed-type", "any, so its values are not checked", { blocking: false }) : [];
    case "promise":
      return isArgument ? reject("promise-argument", "a promise") : [];
    default:
      return [];
  }
}

function fieldFindings(field: FieldNode, site: Site): PathFinding[] {
  return [
    ...(field.findings ?? []),
    ...(field.computed ? signatureFindings(field.computed) : []),
    ...(field.computed && site.isArgument ? [blockingFinding(site, "callback-parameter", "a method")] : []),
    ...(field.roles && site.inJson && !site.isArgument
      ? [blockingFinding(site, "roles-in-json", "restricted by @roles inside a JSON scalar")]
      : []),
  ];
}

function signatureFindings({ parameters, findings }: SignatureNode): Finding[] {
  const found = [...findings];
  const names = new Set([FORWARDED_HEADERS]);
  for (const parameter of parameters) {
    const { shape, className } = nonNullNode(parameter.type);
    const isPlain = shape.kind === "object" && shape.entries.length === 0 && !className;
    if (parameter.destructured && !isPlain && shape.kind !== "context") {
      const message = "a destructured parameter is not of one plain object type";
      found.push({ code: "parameter-shape", message, at: parameter.at, blocking: true });
    }
    for (const { name, at, ...member } of argumentsOf(parameter)) {
      const message = name === FORWARDED_HEADERS
        ? `the argument ${name} is reserved for the session`
        : `two arguments are called "${name}"`;
      if (names.has(name)) found.push({ code: "duplicate-argument", message, at, blocking: true });
      if ("findings" in member) found.push(...(member.findings as Finding[]));
      names.add(name);
    }
  }
  return found;
}
