import { type Checker, type Type, TypeFlags } from "typescript/async";

/** The type of the rows that a collection returns, and whether they may come as a select query. */
export async function inferRowType(result: Type, checker: Checker): Promise<{ row: Type; sql?: true } | undefined> {
  const members = result.isUnionType() ? await result.getTypes() : [result];
  const found = await Promise.all(members.map((member) => elementOf(member, checker)));
  if (found.includes(undefined)) return undefined;
  // A bare `return []` has elements of type `never`.
  const [first, ...others] = found.filter((entry) => !(entry!.row.flags & TypeFlags.Never));
  const agree = await Promise.all(others.map((other) => checker.isTypeAssignableTo(other!.row, first!.row)));
  return first && agree.every(Boolean)
    ? { row: first.row, sql: found.some((entry) => entry!.sql) || undefined }
    : undefined;
}

/** Whether a return type includes a query that runs when awaited, as Drizzle's does. */
export async function isThenableQuery(type: Type): Promise<boolean> {
  const members = type.isUnionType() ? await type.getTypes() : [type];
  const isQuery = async (member: Type): Promise<boolean> =>
    (await Promise.all([member.getProperty("then"), member.getProperty("toSQL")])).every(Boolean);
  return (await Promise.all(members.map(isQuery))).includes(true);
}

async function elementOf(type: Type, checker: Checker): Promise<{ row: Type; sql?: true } | undefined> {
  if (type.isTypeReference() && (await type.getSymbol())?.name === "SelectQueryBuilder") {
    return { row: (await checker.getTypeArguments(type))[2]!, sql: true };
  }
  const row = await checker.isArrayLikeType(type) ? await type.getNumberIndexType() : await yieldedBy(type, checker);
  return row && { row };
}

async function yieldedBy(type: Type, checker: Checker): Promise<Type | undefined> {
  const returned = async (method: Type | undefined): Promise<Type | undefined> => {
    const result = await (await method?.getCallSignatures())?.[0]?.getReturnType();
    return result && await checker.getAwaitedType(result);
  };
  const start = (await type.getProperties()).find(({ escapedName }) =>
    /^(?:__|\ufffd|\xfe)@(?:asyncI|i)terator/.test(escapedName as string)
  );
  const iterator = start && await returned(await checker.getTypeOfSymbol(start));
  const step = iterator && await returned(await checker.getTypeOfPropertyOfType(iterator, "next"));
  for (const outcome of step?.isUnionType() ? await step.getTypes() : step ? [step] : []) {
    const done = await checker.getTypeOfPropertyOfType(outcome, "done");
    if (!(done?.isBooleanLiteralType() && done.value)) return await checker.getTypeOfPropertyOfType(outcome, "value");
  }
  return undefined;
}
