import { ObjectFlags, type Symbol as TsSymbol, SymbolFlags, type Type, TypeFlags } from "typescript/async";
import { isTypeAliasDeclaration } from "typescript/ast";
import type { Label } from "./graph.ts";
import type { Sources } from "../program/sources.ts";

const KEYWORDS: readonly [TypeFlags, string][] = [
  [TypeFlags.String, "String"],
  [TypeFlags.Number, "Float"],
  [TypeFlags.Boolean, "Boolean"],
  [TypeFlags.BigInt, "BigInt"],
  [TypeFlags.Null, "Null"],
  [TypeFlags.Undefined, "Undefined"],
  [TypeFlags.Unknown | TypeFlags.Any, "JSON"],
];

const [MAX_LENGTH, MAX_PARTS, MAX_NESTING] = [64, 4, 4];

const toPascalCase = (text: string): string =>
  text.replace(/(?:^|[^A-Za-z\d]+)([A-Za-z\d])/g, (_, first) => first.toUpperCase());
const word = (plain: string): Label => ({ plain, qualified: plain });

/** Derives names from declarations: `Page<Move>` becomes `PageOfMove`. */
export class TypeLabeler {
  private constructor(
    private readonly sources: Sources,
    private readonly aliases: ReadonlyMap<number, TsSymbol>,
  ) {}

  /** The compiler forgets the alias in `type Booking = z.infer<typeof S>`, so the user's aliases are looked up. */
  static async of(sources: Sources): Promise<TypeLabeler> {
    const { checker, own } = sources;
    const names = own.flatMap((file) => file.statements.filter(isTypeAliasDeclaration))
      .filter((alias) => !alias.typeParameters).map((alias) => alias.name).sort((a, b) => a.text < b.text ? 1 : -1);
    const symbols = names.length === 0 ? [] : await checker.getSymbolAtLocation(names);
    const entries = symbols.flatMap((symbol) => symbol ?? []).map(async (symbol) => {
      return [(await checker.getDeclaredTypeOfSymbol(symbol)).id, symbol] as const;
    });
    return new TypeLabeler(sources, new Map(await Promise.all(entries)));
  }

  /** The declaration that names the type, and the type arguments that it is given. */
  async declarationOf(type: Type): Promise<{ symbol: TsSymbol; parts: readonly Type[] } | undefined> {
    const [alias, parts, symbol] = await Promise.all([
      type.getAliasSymbol(),
      type.getAliasTypeArguments(),
      type.getSymbol(),
    ]);
    if (alias && parts.length === 0) return { symbol: alias, parts };
    // The type of an enum with one computed member is that member's.
    const whole = type.flags & TypeFlags.Enum && symbol && symbol.flags & SymbolFlags.EnumMember &&
      await symbol.getParent();
    if (whole) return { symbol: whole, parts };
    const isNamed = symbol && symbol.flags & (SymbolFlags.Class | SymbolFlags.Interface | SymbolFlags.Enum);
    const isLiteral = type.isObjectType() && !(type.objectFlags & ObjectFlags.Mapped) &&
      this.sources.isOwn(symbol?.declarations[0]);
    const remembered = isNamed || isLiteral ? undefined : this.aliases.get(type.id);
    if (remembered) return { symbol: remembered, parts: [] };
    if (alias) return { symbol: alias, parts };
    if (!isNamed) return undefined;
    if (!type.isTypeReference()) return { symbol, parts };
    const [all, declared] = await Promise.all([
      this.sources.checker.getTypeArguments(type),
      (await type.getTarget()).getTypeParameters(),
    ]);
    return { symbol, parts: all.slice(0, declared.length) };
  }

  /** Undefined for an anonymous type, or one whose name would be unreadable. */
  async labelOf(type: Type, depth = 0): Promise<Label | undefined> {
    if (depth > MAX_NESTING) return undefined;
    const keyword = KEYWORDS.find(([flags]) => type.flags & flags);
    if (keyword) return word(keyword[1]);
    if (type.isLiteralType()) return word(toPascalCase(String(type.value)));
    const join = async (
      parts: readonly Type[],
      separator: string,
      prefix: Label,
    ): Promise<Label | undefined> => {
      if (parts.length === 0 || parts.length > MAX_PARTS) return undefined;
      const labels = await Promise.all(parts.map((part) => this.labelOf(part, depth + 1)));
      if (labels.includes(undefined)) return undefined;
      const text = (form: "plain" | "qualified"): string =>
        prefix[form] +
        labels.map((label) => label![form].replace(/^./, (first) => first.toUpperCase())).join(separator);
      return text("plain").length > MAX_LENGTH ? undefined : { plain: text("plain"), qualified: text("qualified") };
    };

    const declaration = await this.declarationOf(type);
    if (declaration) {
      const { symbol, parts } = declaration;
      const [name, parent] = await Promise.all([this.sources.nameOf(symbol), symbol.getParent()]);
      const namespace = parent && /^[\w$]+$/.test(parent.name) ? `${parent.name}_` : "";
      const at = symbol.declarations[0];
      const origin = this.sources.isPlatform(at) || this.sources.libraryName(symbol)
        ? ""
        : `${this.sources.originOf(at)}_${namespace}`;
      if (name === undefined) return undefined;
      if (parts.length === 0) return { plain: name, qualified: origin + name };
      return await join(parts, "And", { plain: `${name}Of`, qualified: `${origin}${name}Of` });
    }
    if (type.isTupleType()) {
      return await join(await this.sources.checker.getTypeArguments(type), "And", word("TupleOf"));
    }
    if (!type.isUnionType()) return undefined;
    const absence = (member: Type): number => Number((member.flags & (TypeFlags.Null | TypeFlags.Undefined)) !== 0);
    const members = (await type.getTypes()).toSorted((a, b) => absence(a) - absence(b));
    const booleans: Type[] = members.filter((member) => member.isBooleanLiteralType());
    // A union of literals reads better under the name of its field.
    if (depth === 0 && members.some((member) => member.isLiteralType() && !booleans.includes(member))) return undefined;
    const rest = members.filter((member) => !booleans.includes(member));
    return await join(
      booleans.length === 2 ? [await this.sources.checker.getBooleanType(), ...rest] : members,
      "Or",
      word(""),
    );
  }
}
