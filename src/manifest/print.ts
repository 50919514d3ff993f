import { SCALARS } from "./scalars.ts";
import type { Type } from "./types.ts";
import { isNullable } from "./walk.ts";

/** The NDC name of a type that is neither a list nor nullable. */
export function publishedTypeName(type: Type): string {
  switch (type.kind) {
    case "scalar":
    case "literal":
      return SCALARS[type.scalar].name;
    case "template":
      return SCALARS.string.name;
    case "any":
      return type.name ?? "JSON";
    case "void":
      return "JSON";
    case "predicate":
      return `Predicate<${publishedTypeName(type.row)}>`;
    case "named":
      return type.name;
    case "nullable":
    case "array":
    case "promise":
      return publishedTypeName(type.of);
  }
}

/** A type as GraphQL writes it: `[Move!]!`. */
export function printType(type: Type, rename: (name: string) => string = (name) => name): string {
  const print = (type: Type): string => {
    if (type.kind === "nullable" || type.kind === "promise") return print(type.of);
    return type.kind === "array" ? `[${printType(type.of, rename)}]` : rename(publishedTypeName(type));
  };
  return print(type) + (isNullable(type) ? "" : "!");
}
