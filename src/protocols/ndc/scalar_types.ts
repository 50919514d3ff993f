import { publishedTypeName } from "../../manifest/print.ts";
import type { Definitions, Type } from "../../manifest/types.ts";
import { type ScalarId, SCALARS } from "../../manifest/scalars.ts";
import { OPERATORS, scalarCapabilities } from "../../collections/operators.ts";
import type { NdcVersion } from "./version.ts";

export interface ScalarType {
  readonly representation: { readonly type: string; readonly one_of?: readonly string[] };
  readonly comparison_operators: Readonly<Record<string, object>>;
  readonly aggregate_functions: Readonly<Record<string, object>>;
  readonly extraction_functions?: Readonly<Record<string, object>>;
}

interface Options {
  /** How much the connector can do with a scalar: it has collections, only predicates, or neither. */
  readonly scope: "all" | "operators" | "equality";
  readonly version: NdcVersion;
  /** Publishes a scalar that a function gives, and gives its name. */
  readonly need: (scalar: ScalarId) => string;
}

function baseOf(type: Type, types: Definitions): { scalar?: ScalarId; values?: readonly unknown[] } {
  const definition = type.kind === "named" ? types[type.name]! : type;
  if ("scalar" in definition) return { scalar: definition.scalar };
  if (definition.kind === "template") return { scalar: "string" };
  if (definition.kind !== "enum") return {};
  return { scalar: typeof definition.values[0] === "string" ? "string" : "number", values: definition.values };
}

export function scalarType(type: Type, types: Definitions, { scope, version, need }: Options): ScalarType {
  const { scalar, values } = baseOf(type, types);
  const { operators, aggregates, extractions } = scalarCapabilities(scalar, values !== undefined);
  const named = (name: string): object => ({ type: "named", name });
  const isOld = version === "0.1";

  const comparisons = operators.filter((name) => scope !== "equality" || name === "_eq").map((name) => {
    const { standard } = OPERATORS[name];
    const isKnown = isOld ? standard === "equal" || standard === "in" : standard !== undefined;
    return [name, isKnown ? { type: standard } : { type: "custom", argument_type: named(publishedTypeName(type)) }];
  });
  const functions = Object.entries(scope === "all" ? aggregates : {}).map(([name, result]) => {
    const result_type = result === "same" ? publishedTypeName(type) : need(result);
    const fullType = name === "sum" ? named(result_type) : { type: "nullable", underlying_type: named(result_type) };
    if (isOld) return [name, { result_type: fullType }];
    // The standard sum and average must give a 64-bit number, and these stay exact.
    if (result === "Decimal") return [name, { type: "custom", result_type: fullType }];
    return [name, result === "same" ? { type: name } : { type: name === "avg" ? "average" : name, result_type }];
  });
  const parts = scope === "all" && !isOld
    ? extractions.map((name) => [name, { type: name, result_type: need("Int") }])
    : [];
  return {
    representation: values && scalar === "string"
      ? { type: "enum", one_of: values as string[] }
      : { type: scalar ? SCALARS[scalar].representation : "json" },
    aggregate_functions: Object.fromEntries(functions),
    comparison_operators: Object.fromEntries(comparisons),
    ...(parts.length > 0 && { extraction_functions: Object.fromEntries(parts) }),
  };
}
