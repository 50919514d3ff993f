// Compares two generations of metadata by what a GraphQL client could be using.
import type { Document } from "./document.ts";

/** Something that is published. An input may not ask for more, and an output may not promise less. */
interface Offer {
  readonly type?: string;
  readonly direction?: "in" | "out";
  /** What it is a part of. When that is gone too, only that is reported. */
  readonly owner?: string;
  /** The same for what gives a role access to it. */
  readonly grant?: string;
}

interface Typed {
  readonly name: string;
  readonly type?: string;
  readonly argumentType?: string;
  readonly arguments?: readonly Typed[];
}

function offersOf(documents: readonly Document[]): Map<string, Offer> {
  const offers = new Map<string, Offer>();
  const inputs = (owner: string, members: readonly Typed[] = [], noun = "argument"): void => {
    for (const { name, type, argumentType } of members) {
      offers.set(`the ${noun} ${name} of ${owner}`, { type: type ?? argumentType, direction: "in", owner });
    }
  };
  const roots = new Map<string, string>();
  for (const { kind, definition: { name, graphql, ...it } } of documents) {
    if (kind === "Command") roots.set(name, `the ${graphql?.rootFieldKind.toLowerCase()} ${graphql?.rootFieldName}`);
    if (kind === "Model") roots.set(name, `the query ${graphql?.selectMany?.queryRootField}`);
    const owner = kind === "ObjectType" ? `the type ${name}` : roots.get(name)!;
    if (kind === "Command" || kind === "Model") {
      offers.set(owner, { type: it.outputType ?? it.objectType, direction: "out" });
      inputs(owner, it.arguments);
      for (const { queryRootField } of graphql?.selectUniques ?? []) {
        offers.set(`the query ${queryRootField}`, { owner });
      }
    } else if (kind === "ObjectType") {
      offers.set(owner, {});
      for (const field of it.fields as Typed[]) {
        offers.set(`the field ${name}.${field.name}`, { type: field.type, direction: "out", owner });
        inputs(`the field ${name}.${field.name}`, field.arguments);
      }
      if (graphql?.inputTypeName) {
        offers.set(graphql.inputTypeName, { owner }), inputs(graphql.inputTypeName, it.fields, "input field");
      }
    } else if (kind === "Relationship") {
      const { name: target, relationshipType } = it.target.model ?? it.target.command;
      offers.set(`the relationship ${it.sourceType}.${name}`, {
        type: relationshipType === "Array" ? `[${target}]` : target,
        direction: "out",
        owner: `the type ${it.sourceType}`,
      });
    } else if (kind === "DataConnectorLink") {
      for (
        const [scalar, { representation }] of Object.entries<{ representation?: { one_of?: string[] } }>(
          it.schema.schema.scalar_types,
        )
      ) {
        if (representation?.one_of) offers.set(`the type ${scalar}`, {});
        for (const value of representation?.one_of ?? []) {
          offers.set(`the value ${JSON.stringify(value)} of ${scalar}`, { owner: `the type ${scalar}` });
        }
      }
    }
  }
  for (const { kind, definition: { commandName, modelName, typeName, permissions } } of documents) {
    for (
      const { role, output, select, argumentPresets = select?.argumentPresets ?? [] }
        of kind.endsWith("Permissions") && Array.isArray(permissions) ? permissions : []
    ) {
      const owners = typeName
        ? (output?.allowedFields ?? []).map((field: string) => `the field ${typeName}.${field}`)
        : [roots.get(commandName ?? modelName)];
      offers.set(`the role ${role}`, {});
      for (const owner of owners) offers.set(`access of ${role} to ${owner}`, { owner, grant: `the role ${role}` });
      const preset = new Set(
        argumentPresets.map(({ argument }: { argument: string }) => `the argument ${argument} of ${owners[0]}`),
      );
      for (const [name, { owner, direction }] of typeName ? [] : [...offers]) {
        if (owner === owners[0] && direction === "in" && !preset.has(name)) {
          offers.set(`the choice by ${role} of ${name}`, { owner: name, grant: `access of ${role} to ${owner}` });
        }
      }
    }
  }
  return offers;
}

/** A document that the user has edited may have any shape. */
function isWellFormed(document: Document): boolean {
  try {
    return offersOf([document]).values().every(({ type = "" }) => typeof type === "string");
  } catch {
    return false;
  }
}

/** Whether every value of the type `narrow` is one of `wide`: they differ at most in `!` that `narrow` has. */
function isWithin(narrow: string, wide: string): boolean {
  const [a, b] = [narrow.split(/(?=\])/), wide.split(/(?=\])/)];
  return a.length === b.length && a.every((part, i) => part === b[i] || part === `${b[i]}!`);
}

/** A line for each thing that a client of `before` could be using and `after` removes or narrows. */
export function breakingChanges(before: readonly Document[], after: readonly Document[]): string[] {
  const [old, next] = [offersOf(before.filter(isWellFormed)), offersOf(after)];
  const changed = [...old].flatMap(([name, { type, direction, owner, grant }]) => {
    const now = next.get(name);
    if (!now) return [owner, grant].some((part) => part !== undefined && !next.has(part)) ? [] : [`${name} is removed`];
    if (!type || !now.type || (direction === "in" ? isWithin(type, now.type) : isWithin(now.type, type))) return [];
    return [`${name} changes from ${type} to ${now.type}`];
  });
  const required = [...next].filter(([name, { type, direction, owner }]) =>
    !old.has(name) && direction === "in" && type?.endsWith("!") && old.has(owner!)
  );
  return [...changed, ...required.map(([name]) => `${name} is new and required`)];
}
