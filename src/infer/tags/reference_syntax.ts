export interface ReferenceTag {
  /** `authors`, `authors.id`, `lane(id)`, or `model crm.Customers.id`. */
  readonly form: "column" | "argument" | "model";
  readonly target: string;
  readonly member?: string;
  readonly subgraph?: string;
  readonly name?: string;
  readonly many: boolean;
  readonly inverse?: string;
  /** For a model: the type that receives the inverse relationship. */
  readonly inverseType?: string;
}

export const REFERENCE_USAGE =
  "@references authors.id as author, inverse articles; or @references lane(id) as lane; or @references model crm.Customers.id as customer";

const NAME = String.raw`[\p{L}\p{N}_$]+`;
const LEGAL = String.raw`(?!__)[A-Za-z_]\w*`;
const TARGETS = [
  String.raw`model\s+(?:(?<subgraph>${LEGAL})\.)?(?<model>${LEGAL})\.(?<field>${LEGAL})`,
  String.raw`(?<called>${NAME})\(\s*(?<argument>${NAME})\s*\)`,
  String.raw`(?<collection>${NAME})(?:\.(?<column>${NAME}))?`,
];
const SYNTAX = new RegExp(
  String.raw`^(?:${
    TARGETS.join("|")
  })(?:\s+as\s+(?<many>many\s+)?(?<name>${LEGAL}))?(?:,?\s+inverse\s+(?:(?<type>${LEGAL})\.)?(?<inverse>${LEGAL}))?$`,
  "u",
);

export function parseReference(text: string): ReferenceTag | undefined {
  const found = SYNTAX.exec(text)?.groups;
  if (!found) return undefined;
  return {
    form: found.model ? "model" : found.called ? "argument" : "column",
    target: (found.model ?? found.called ?? found.collection)!,
    member: found.field ?? found.argument ?? found.column,
    subgraph: found.subgraph,
    name: found.name,
    many: found.many !== undefined,
    inverse: found.inverse,
    inverseType: found.type,
  };
}
