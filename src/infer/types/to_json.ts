// Classes that serialize to a primitive, such as decimal.js's `Decimal`, `Dayjs` and `ObjectId`.
import { type Symbol as TsSymbol, type Type, TypeFlags } from "typescript/async";
import { isClassDeclaration, isClassExpression } from "typescript/ast";
import type { ScalarId } from "../../manifest/scalars.ts";
import type { Visitor } from "./explorer.ts";
import type { Shape } from "./graph.ts";
import { objectShape } from "./objects.ts";
import { primitiveOf, primitiveShape } from "./primitives.ts";

/** Methods common to decimal.js (and so Prisma), big.js and bignumber.js. */
const DECIMAL_METHODS = ["toFixed", "plus", "times"];

/** The scalar that the type's `toJSON` returns, for a class of the user's or any type of a package. */
export async function toJsonShape(
  type: Type,
  members: readonly TsSymbol[],
  visitor: Visitor,
): Promise<Shape | undefined> {
  const { sources } = visitor;
  const method = members.find(({ name }) => name === "toJSON");
  if (!method) return undefined;
  const owner = (await sources.resolveOwn(method.declarations[0]))?.parent;
  if (owner && !isClassDeclaration(owner) && !isClassExpression(owner)) return undefined;
  const declared = await (await (await sources.checker.getTypeOfSymbol(method)).getCallSignatures())[0]
    ?.getReturnType();
  // Packages such as Luxon return null only for an invalid value, which is then an error.
  const returned = owner ? declared : await declared?.getNonNullableType();
  const isAlwaysInvalid = !owner && declared && declared.flags & TypeFlags.Null;
  const id = isAlwaysInvalid ? "string" : returned && await returnedScalar(returned, visitor);
  if (!id) return undefined;
  // A class with tagged fields is meant as an object type, and `toJSON` could reveal a restricted one.
  if (owner && (await objectShape(type, visitor)).fields.some((field) => field.roles || field.computed)) {
    return undefined;
  }
  const isDecimal = id === "string" && DECIMAL_METHODS.every((name) => members.some((member) => member.name === name));
  return { kind: "scalar", scalar: isDecimal ? "Decimal" : id, instanceOf: await sources.checker.typeToString(type) };
}

async function returnedScalar(type: Type, { sources }: Visitor): Promise<ScalarId | undefined> {
  const members = type.isUnionType() ? await type.getTypes() : [type];
  const ids = new Set(
    await Promise.all(members.map(async (member) => {
      const shape = await primitiveShape(member, sources);
      return shape && "scalar" in shape ? shape.scalar : primitiveOf(member);
    })),
  );
  return ids.size === 1 ? [...ids][0] : undefined;
}
