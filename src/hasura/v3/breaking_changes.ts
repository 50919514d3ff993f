// Finds the changes between two versions of the metadata that can break a GraphQL client.
import type { MetadataDocument } from "./document.ts";

/** A part of the API. An input type may only widen, and an output type only narrow. */
interface ApiElement {
  readonly type?: string;
  readonly direction?: "in" | "out";
  /** Its parent. If both are removed, only the parent is reported. */
  readonly owner?: string;
  /** Likewise, the permission that it depends on. */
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
  const elements: ApiElements = new Map();
  /** The label of each Command and Model. */
  const roots = new Map<string, string>();
  for (const { kind, definition } of documents) {
    if (kind === "Command" || kind === "Model") roots.set(definition.name, addRoot(elements, kind, definition));
    else if (kind === "ObjectType") addObject(elements, definition);
    else if (kind === "Relationship") addRelationship(elements, definition);
    else if (kind === "DataConnectorLink") addEnums(elements, definition);
  }
  const inputs = Map.groupBy(
    elements.keys().filter((name) => elements.get(name)!.direction === "in"),
    (name) => elements.get(name)!.owner,
  );
  for (const { kind, definition: { commandName, modelName, typeName, permissions } } of documents) {
    if (!kind.endsWith("Permissions") || !Array.isArray(permissions)) continue;
    for (const { role, output, select, argumentPresets = select?.argumentPresets ?? [] } of permissions) {
      elements.set(`the role ${role}`, {});
      const grant = (owner: string): ApiElements =>
        elements.set(`access of ${role} to ${owner}`, { owner, grant: `the role ${role}` });
      for (const field of output?.allowedFields ?? []) grant(`the field ${typeName}.${field}`);
      const root = roots.get(commandName ?? modelName);
      const preset = argumentPresets.map(({ argument }: { argument: string }) => `the argument ${argument} of ${root}`);
      if (root === undefined) continue;
      grant(root);
      for (const name of inputs.get(root) ?? []) {
        if (preset.includes(name)) continue;
        elements.set(`the choice by ${role} of ${name}`, { owner: name, grant: `access of ${role} to ${root}` });
      }
    }
  }
  return elements;
}

function addInputs(
  elements: ApiElements,
  owner: string,
  members: readonly TypedMember[] = [],
  noun = "argument",
): void {
  for (const { name, type, argumentType } of members) {
    elements.set(`the ${noun} ${name} of ${owner}`, { type: type ?? argumentType, direction: "in", owner });
  }
}

function addRoot(
  elements: ApiElements,
  kind: string,
  { graphql, outputType, objectType, arguments: members }: DocumentDefinition,
): string {
  const owner = kind === "Command"
    ? `the ${graphql?.rootFieldKind.toLowerCase()} ${graphql?.rootFieldName}`
    : `the query ${graphql?.selectMany?.queryRootField}`;
  elements.set(owner, { type: outputType ?? objectType, direction: "out" });
  addInputs(elements, owner, members);
  for (const { queryRootField } of graphql?.selectUniques ?? []) elements.set(`the query ${queryRootField}`, { owner });
  const subscription = graphql?.selectMany?.subscription;
  if (subscription) elements.set(`the subscription ${subscription.rootField}`, { owner });
  return owner;
}

function addObject(elements: ApiElements, { name, graphql, fields }: DocumentDefinition): void {
  const owner = `the type ${name}`;
  elements.set(owner, {});
  for (const field of fields as TypedMember[]) {
    elements.set(`the field ${name}.${field.name}`, { type: field.type, direction: "out", owner });
    addInputs(elements, `the field ${name}.${field.name}`, field.arguments);
  }
  if (!graphql?.inputTypeName) return;
  elements.set(graphql.inputTypeName, { owner });
  addInputs(elements, graphql.inputTypeName, fields, "input field");
}

function addRelationship(elements: ApiElements, { name, sourceType, target }: DocumentDefinition): void {
  const { name: to, relationshipType } = target.model ?? target.command;
  const type = relationshipType === "Array" ? `[${to}]` : to;
  elements.set(`the relationship ${sourceType}.${name}`, { type, direction: "out", owner: `the type ${sourceType}` });
}

function addEnums(elements: ApiElements, { schema }: DocumentDefinition): void {
  const scalars = Object.entries<{ representation?: { one_of?: string[] } }>(schema.schema.scalar_types);
  for (const [name, { representation }] of scalars) {
    if (!representation?.one_of) continue;
    const owner = `the type ${name}`;
    elements.set(owner, {});
    for (const value of representation.one_of) elements.set(`the value ${JSON.stringify(value)} of ${name}`, { owner });
  }
}

/** An edited document may have any shape. */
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

/** One line for each part of `before` that `after` removes or narrows. */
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
