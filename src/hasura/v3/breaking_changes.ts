// Compares two generations of metadata by what a GraphQL client could be using.
import type { MetadataDocument } from "./document.ts";

/** Something that is published. An input may not ask for more, and an output may not promise less. */
interface ApiElement {
  readonly type?: string;
  readonly direction?: "in" | "out";
  /** What it is a part of. When that is gone too, only that is reported. */
  readonly owner?: string;
  /** The same for what gives a role access to it. */
  readonly grant?: string;
}

interface TypedMember {
  readonly name: string;
  readonly type?: string;
  readonly argumentType?: string;
  readonly arguments?: readonly TypedMember[];
}

type ApiElements = Map<string, ApiElement>;
type DocumentDefinition = MetadataDocument["definition"];

function listApiElements(documents: readonly MetadataDocument[]): ApiElements {
  const offers: ApiElements = new Map();
  /** How each Command and Model is spoken of. */
  const roots = new Map<string, string>();
  for (const { kind, definition } of documents) {
    if (kind === "Command" || kind === "Model") roots.set(definition.name, addRoot(offers, kind, definition));
    else if (kind === "ObjectType") addObject(offers, definition);
    else if (kind === "Relationship") addRelationship(offers, definition);
    else if (kind === "DataConnectorLink") addEnums(offers, definition);
  }
  const inputs = Map.groupBy(
    offers.keys().filter((name) => offers.get(name)!.direction === "in"),
    (name) => offers.get(name)!.owner,
  );
  for (const { kind, definition: { commandName, modelName, typeName, permissions } } of documents) {
    if (!kind.endsWith("Permissions") || !Array.isArray(permissions)) continue;
    for (const { role, output, select, argumentPresets = select?.argumentPresets ?? [] } of permissions) {
      offers.set(`the role ${role}`, {});
      const grant = (owner: string): ApiElements =>
        offers.set(`access of ${role} to ${owner}`, { owner, grant: `the role ${role}` });
      for (const field of output?.allowedFields ?? []) grant(`the field ${typeName}.${field}`);
      const root = roots.get(commandName ?? modelName);
      const preset = argumentPresets.map(({ argument }: { argument: string }) => `the argument ${argument} of ${root}`);
      if (root === undefined) continue;
      grant(root);
      for (const name of inputs.get(root) ?? []) {
        if (preset.includes(name)) continue;
        offers.set(`the choice by ${role} of ${name}`, { owner: name, grant: `access of ${role} to ${root}` });
      }
    }
  }
  return offers;
}

function addInputs(offers: ApiElements, owner: string, members: readonly TypedMember[] = [], noun = "argument"): void {
  for (const { name, type, argumentType } of members) {
    offers.set(`the ${noun} ${name} of ${owner}`, { type: type ?? argumentType, direction: "in", owner });
  }
}

function addRoot(
  offers: ApiElements,
  kind: string,
  { graphql, outputType, objectType, arguments: members }: DocumentDefinition,
): string {
  const owner = kind === "Command"
    ? `the ${graphql?.rootFieldKind.toLowerCase()} ${graphql?.rootFieldName}`
    : `the query ${graphql?.selectMany?.queryRootField}`;
  offers.set(owner, { type: outputType ?? objectType, direction: "out" });
  addInputs(offers, owner, members);
  for (const { queryRootField } of graphql?.selectUniques ?? []) offers.set(`the query ${queryRootField}`, { owner });
  return owner;
}

function addObject(offers: ApiElements, { name, graphql, fields }: DocumentDefinition): void {
  const owner = `the type ${name}`;
  offers.set(owner, {});
  for (const field of fields as TypedMember[]) {
    offers.set(`the field ${name}.${field.name}`, { type: field.type, direction: "out", owner });
    addInputs(offers, `the field ${name}.${field.name}`, field.arguments);
  }
  if (!graphql?.inputTypeName) return;
  offers.set(graphql.inputTypeName, { owner });
  addInputs(offers, graphql.inputTypeName, fields, "input field");
}

function addRelationship(offers: ApiElements, { name, sourceType, target }: DocumentDefinition): void {
  const { name: to, relationshipType } = target.model ?? target.command;
  const type = relationshipType === "Array" ? `[${to}]` : to;
  offers.set(`the relationship ${sourceType}.${name}`, { type, direction: "out", owner: `the type ${sourceType}` });
}

function addEnums(offers: ApiElements, { schema }: DocumentDefinition): void {
  const scalars = Object.entries<{ representation?: { one_of?: string[] } }>(schema.schema.scalar_types);
  for (const [name, { representation }] of scalars) {
    if (!representation?.one_of) continue;
    const owner = `the type ${name}`;
    offers.set(owner, {});
    for (const value of representation.one_of) offers.set(`the value ${JSON.stringify(value)} of ${name}`, { owner });
  }
}

/** A document that the user has edited may have any shape. */
function isWellFormed(document: MetadataDocument): boolean {
  try {
    return listApiElements([document]).values().every(({ type = "" }) => typeof type === "string");
  } catch {
    return false;
  }
}

/** Whether every value of the type `narrow` is one of `wide`: they differ at most in `!` that `narrow` has. */
function isSubtype(narrow: string, wide: string): boolean {
  const [a, b] = [narrow.split(/(?=\])/), wide.split(/(?=\])/)];
  return a.length === b.length && a.every((part, i) => part === b[i] || part === `${b[i]}!`);
}

/** A line for each thing that a client of `before` could be using and `after` removes or narrows. */
export function findBreakingChanges(before: readonly MetadataDocument[], after: readonly MetadataDocument[]): string[] {
  const [old, next] = [listApiElements(before.filter(isWellFormed)), listApiElements(after)];
  const changed = [...old].flatMap(([name, { type, direction, owner, grant }]) => {
    const now = next.get(name);
    if (!now) return [owner, grant].some((part) => part !== undefined && !next.has(part)) ? [] : [`${name} is removed`];
    if (!type || !now.type || (direction === "in" ? isSubtype(type, now.type) : isSubtype(now.type, type))) return [];
    return [`${name} changes from ${type} to ${now.type}`];
  });
  const required = [...next].filter(([name, { type, direction, owner }]) =>
    !old.has(name) && direction === "in" && type?.endsWith("!") && old.has(owner!)
  );
  return [...changed, ...required.map(([name]) => `${name} is new and required`)];
}
