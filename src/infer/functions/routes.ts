// Functions tagged `@route`, which are plain HTTP handlers.
import { type NodeHandle, type Signature, type Type, TypeFlags } from "typescript/async";
import { isReservedPath, parseRoute, routeKey } from "../../manifest/routes.ts";
import type { RouteSpec } from "../../manifest/types.ts";
import type { Sources } from "../program/sources.ts";
import type { DocComment } from "../tags/tags.ts";
import { ancestorsOf } from "../types/ancestors.ts";
import type { Visitor } from "../types/explorer.ts";
import type { Finding, SignatureNode } from "../types/graph.ts";
import { derivedShape, knownShape } from "../types/known_types.ts";
import type { FunctionNode } from "./exports.ts";

export interface RouteSignature extends SignatureNode {
  readonly routeParameters: RouteSpec["parameters"];
}

/**
 * Checks the signature of a function that has a `@route` tag. Undefined if it mentions neither `Request` nor `Response`:
 * `@route` is also a common documentation tag, and such a function is published as usual.
 */
export async function routeSignatureOf(
  calls: readonly Signature[],
  at: NodeHandle | undefined,
  visitor: Visitor,
): Promise<RouteSignature | undefined> {
  const { sources } = visitor;
  const signature = calls[0];
  if (!signature) return undefined;
  const declared = await signature.getParameters();
  const types = await Promise.all(declared.map((symbol) => sources.checker.getTypeOfSymbol(symbol)));
  // A wrapper such as `withRetry(handler)` has one rest parameter of a tuple type.
  const rest = signature.hasRestParameter && types.at(-1)!.isTupleType() ? types.pop() : undefined;
  if (rest?.isTypeReference()) types.push(...await sources.checker.getTypeArguments(rest));
  const parameters = await Promise.all(types.map((type) => parameterKind(type, visitor)));
  const returned = await signature.getReturnType();
  const result = await sources.checker.getAwaitedType(returned) ?? returned;
  const members = result.isUnionType() ? await result.getTypes() : [result];
  const responses = await Promise.all(members.map((member) => isResponse(member, sources)));
  if (!parameters.includes("request") && !responses.includes(true)) return undefined;

  const wrong = parameters.indexOf(undefined);
  const message = calls.length > 1
    ? `the route has ${calls.length} signatures`
    : wrong >= 0
    ? `its parameter "${(declared[wrong] ?? declared.at(-1)!).name}" is neither a Request nor a Context`
    : responses.includes(false) && !(result.flags & TypeFlags.Never)
    ? `it returns ${await sources.checker.typeToString(result)}, and a route must return a Response`
    : undefined;
  return {
    parameters: [],
    routeParameters: parameters.flatMap((kind) => kind ?? []),
    result: { shape: { kind: "void" } },
    findings: message ? [{ code: "route-signature", message, at, blocking: true }] : [],
  };
}

async function parameterKind(declared: Type, visitor: Visitor): Promise<"request" | "context" | undefined> {
  const type = await declared.getNonNullableType();
  if (await isPlatformType(type, "Request", visitor.sources)) return "request";
  const shape = await knownShape(type, await type.getSymbol(), visitor) ??
    await derivedShape(type, await type.getProperties(), visitor);
  return shape?.kind === "context" ? "context" : undefined;
}

async function isPlatformType(type: Type, name: string, sources: Sources): Promise<boolean> {
  const symbol = await type.getSymbol();
  return symbol?.name === name && symbol.declarations.some((at) => sources.isPlatform(at));
}

async function isResponse(type: Type, sources: Sources): Promise<boolean> {
  if (await isPlatformType(type, "Response", sources)) return true;
  const bases = type.isMappedType() ? [] : await ancestorsOf(type, sources);
  return (await Promise.all(bases.map((base) => isResponse(base, sources)))).includes(true);
}

/** A note for a well-formed `@route` tag on a function that is no HTTP handler. */
export function ignoredRouteFindings({ tags }: DocComment, at: NodeHandle | undefined): Finding[] {
  const isRoute = tags.some(({ name, text = "" }) => name === "route" && parseRoute(text.split("\n")[0]!.trim()));
  const message = "@route has no effect on a function that neither takes a Request nor returns a Response";
  return isRoute ? [{ code: "ignored-route", message, at, tag: "route" }] : [];
}

/** Reports the routes of `node` that have a reserved path, or that match the same requests as another route. */
export function routeConflicts(node: FunctionNode, all: readonly FunctionNode[]): Finding[] {
  return (node.tags.routes ?? []).flatMap((route): Finding[] => {
    const rival = all.find(({ tags }) =>
      tags.routes?.some((other) => other !== route && routeKey(other) === routeKey(route))
    );
    if (!rival && !isReservedPath(route.path)) return [];
    const message = rival
      ? `${route.method} ${route.path} matches the same requests as a route of ${rival.name}`
      : `the path ${route.path} is reserved for the connector`;
    return [{ code: "route-conflict", message, at: node.at, tag: "route", blocking: true }];
  });
}
