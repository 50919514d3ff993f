// The intermediate representation between the compiler and the manifest: a graph of unnamed types.
import type { NodeHandle } from "typescript/async";
import type { DiagnosticCode } from "../../manifest/diagnostics/codes.ts";
import type * as manifest from "../../manifest/types.ts";
import type { ScalarId } from "../../manifest/scalars.ts";
import type { ReferenceTag } from "../tags/reference_syntax.ts";

export interface TypeNode {
  shape: Shape;
  /** The compiler's id of the type that it was made from. */
  readonly typeId?: number;
  /** Its declared name. Without one it is named after where it is used. */
  label?: Label;
  /** Its file, as a prefix for its name. */
  origin?: string;
  /** The class of its values. Arguments cannot be decoded into class instances. */
  className?: string;
  docs?: manifest.Documented;
  findings?: readonly Finding[];
}

export interface Label {
  readonly plain: string;
  /** Used when `plain` is taken. */
  readonly qualified: string;
  /** It loses a conflict over `plain`. */
  readonly weak?: true;
}

type Wrapper<Kind> = Omit<Extract<manifest.Type, { kind: Kind }>, "of"> & { readonly of: TypeNode };

export type Shape =
  /** With `instanceOf`, its values are objects whose `toJSON` returns the scalar. */
  | (manifest.Type & { kind: "scalar"; readonly instanceOf?: string })
  | (manifest.Type & { kind: "literal" | "template" | "void" })
  /** `loose` is TypeScript's `any`. */
  | { readonly kind: "any"; readonly boxed?: true; readonly loose?: true }
  | Wrapper<"nullable">
  | Wrapper<"array">
  | Wrapper<"promise">
  | (manifest.ScalarDefinition & { kind: "enum" | "brand" })
  | ObjectShape
  | {
    readonly kind: "variants";
    readonly fields: readonly FieldNode[];
    readonly tag: string;
    readonly variants: readonly { readonly tags: readonly manifest.Literal[]; readonly of: TypeNode }[];
  }
  | { readonly kind: "union"; readonly of: readonly TypeNode[] }
  | manifest.TupleDefinition<TypeNode>
  | { readonly kind: "map"; readonly key: TypeNode; readonly value: TypeNode }
  | { readonly kind: "predicate"; readonly row: TypeNode }
  | { readonly kind: "context" }
  /** An unpublishable type. `what` completes the message "… is". */
  | { readonly kind: "problem"; readonly code: DiagnosticCode; readonly what: string; readonly help?: string };

/** With `entries`, or with no field, it is published as a JSON scalar. */
export interface ObjectShape {
  readonly kind: "object";
  readonly fields: readonly FieldNode[];
  readonly entries: readonly { readonly key: TypeNode; readonly value: TypeNode }[];
  /** Methods that are not fields. A result may have them; an argument cannot. */
  readonly methods: readonly MemberNode[];
  readonly findings?: readonly Finding[];
  /** The type `object`, which includes arrays and dates. */
  readonly anyObject?: true;
}

export interface MemberNode extends manifest.Documented {
  readonly name: string;
  readonly type: TypeNode;
  readonly at?: NodeHandle;
}

export interface FieldNode extends MemberNode, Omit<manifest.Field, keyof MemberNode | "computed"> {
  /** Its `@references` tags, which become `references` once the functions are known. */
  readonly written?: readonly ReferenceTag[];
  readonly computed?: SignatureNode;
  readonly findings?: readonly Finding[];
}

export interface SignatureNode {
  readonly parameters: readonly ParameterNode[];
  readonly result: TypeNode;
  readonly sql?: true;
  readonly findings: readonly Finding[];
}

export interface ParameterNode extends MemberNode {
  readonly destructured?: boolean;
  readonly spread?: boolean;
  readonly schema?: manifest.SchemaReference;
}

/** A diagnostic that has not been tied to a function yet. */
export interface Finding {
  readonly code: DiagnosticCode;
  readonly message: string;
  readonly help?: string;
  readonly at?: NodeHandle;
  /** The tag to point at, in the comment of `at`. */
  readonly tag?: string;
  /** It prevents the function from being published. */
  readonly blocking?: boolean;
}

export const scalarShape = (id: ScalarId): Shape => ({ kind: "scalar", scalar: id });
export const problemShape = (code: DiagnosticCode, what: string): Shape => ({ kind: "problem", code, what });

export function optionalNode(node: TypeNode): TypeNode {
  return { shape: { kind: "nullable", of: node, absent: "undefined", optional: true } };
}

export function nonNullNode(node: TypeNode): TypeNode {
  return node.shape.kind === "nullable" ? nonNullNode(node.shape.of) : node;
}

export function isJsonScalar({ shape }: TypeNode): boolean {
  if (shape.kind === "object") return shape.entries.length > 0 || shape.fields.length === 0;
  return shape.kind === "union" || shape.kind === "tuple" || shape.kind === "map";
}

export const requiredMethods = ({ methods }: ObjectShape): MemberNode[] =>
  methods.filter(({ type }) => type.shape.kind !== "nullable");

/** Union members that JSON cannot supply, such as a class, provided that another member can be supplied. */
export function resultOnlyMembers({ shape }: TypeNode): readonly TypeNode[] {
  if (shape.kind !== "union") return [];
  const found = shape.of.filter((it) => it.className || (it.shape.kind === "object" && requiredMethods(it.shape)[0]));
  return found.length < shape.of.length ? found : [];
}

export interface TypeEdge {
  readonly to: TypeNode;
  /** The segment in a diagnostic's path. */
  readonly step: string;
  /** Appended to the parent's name to name an anonymous child. */
  readonly suffix: string;
  readonly field?: FieldNode;
  readonly isArgument?: true;
}

export function edgesOf({ shape }: TypeNode): TypeEdge[] {
  const numbered = (nodes: readonly TypeNode[], step: (i: number) => string): TypeEdge[] =>
    nodes.map((to, i) => ({ to, step: step(i), suffix: `_${i + 1}` }));
  const entry = ({ key, value }: { key: TypeNode; value: TypeNode }): TypeEdge[] => [
    { to: key, step: "[key]", suffix: "_key" },
    { to: value, step: "[…]", suffix: "_value" },
  ];
  switch (shape.kind) {
    case "nullable":
    case "promise":
      return [{ to: shape.of, step: "", suffix: "" }];
    case "predicate":
      return [{ to: shape.row, step: "", suffix: "" }];
    case "array":
      return [{ to: shape.of, step: "[]", suffix: "" }];
    case "object":
      return [...shape.fields.flatMap(fieldEdges), ...shape.entries.flatMap(entry)];
    case "variants":
      return [...shape.fields.flatMap(fieldEdges), ...numbered(shape.variants.map((variant) => variant.of), () => "")];
    case "union":
      return numbered(shape.of, () => "");
    case "tuple":
      return numbered([...shape.head, ...(shape.rest ? [shape.rest] : []), ...shape.tail], (i) => `[${i}]`);
    case "map":
      return entry(shape);
    default:
      return [];
  }
}

function fieldEdges(field: FieldNode): TypeEdge[] {
  const own: TypeEdge = { to: field.type, step: `.${field.name}`, suffix: `_${field.name}`, field };
  const parameters = field.computed?.parameters.flatMap(argumentsOf) ?? [];
  return [
    own,
    ...parameters.map(({ name, type }): TypeEdge => ({
      to: type,
      step: `${own.step}(${name})`,
      suffix: `${own.suffix}_${name}`,
      isArgument: true,
    })),
  ];
}

/** The arguments that a parameter is published as. */
export function argumentsOf(parameter: ParameterNode): readonly MemberNode[] {
  const { shape } = nonNullNode(parameter.type);
  if (shape.kind === "context") return [];
  return parameter.destructured && shape.kind === "object" ? shape.fields : [parameter];
}

export function reachableNodes(roots: Iterable<TypeNode>): Set<TypeNode> {
  const nodes = new Set(roots);
  for (const node of nodes) for (const edge of edgesOf(node)) nodes.add(edge.to);
  return nodes;
}
