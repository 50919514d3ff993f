// Caches a plan's statement, so that later requests only fill in parameters.
import { constantAt } from "../../collections/bind_constants.ts";
import type { RowQuery } from "../../collections/plan/query.ts";
import type { PushDownRequest } from "../../collections/row_source.ts";
import type { SqlStatement } from "../connection/backend.ts";
import type { SelectDescription } from "./describe.ts";
import { type CompiledSql, EmbeddedQuery, tryInSql } from "./fragment.ts";
import { formatOperand } from "./operand.ts";
import type { SelectQuery } from "./select_query.ts";
import type { QuerySplit } from "./split.ts";
import { OperandParameter, type ParameterSource } from "./statement_builder.ts";

/** "select" stands for the parameters of the collection's own query. */
type Slot = ParameterSource | { readonly kind: "fixed"; readonly value: unknown } | { readonly kind: "select" };

interface CachedStatement {
  /** It identifies the text of the collection's query too. */
  readonly description: SelectDescription;
  readonly variant: string;
  readonly text: string;
  readonly slots: readonly Slot[];
  readonly split: QuerySplit;
}

const STATEMENTS = new WeakMap<RowQuery, CachedStatement>();

const variantOf = ({ maxBytes }: PushDownRequest, { fieldOf, renameKeys }: SelectQuery): string =>
  `${maxBytes} ${!fieldOf} ${!renameKeys}`;

/** Only for a single request that is pushed down completely, and joins no other collection. */
export function cacheStatement(
  request: PushDownRequest,
  select: SelectQuery,
  description: SelectDescription,
  { text, slots: compiled }: CompiledSql,
  split: QuerySplit,
): void {
  const slots = compiled.map((slot): Slot =>
    slot instanceof EmbeddedQuery
      ? { kind: "select" }
      : slot instanceof OperandParameter
      ? slot.source
      : { kind: "fixed", value: slot.value }
  );
  STATEMENTS.set(request.query, { description, variant: variantOf(request, select), text, slots, split });
}

/** Misses if the collection returned another query, or a value needs other SQL. */
export function reuseStatement(
  request: PushDownRequest,
  select: SelectQuery,
  description: SelectDescription,
): { statement: SqlStatement; split: QuerySplit } | undefined {
  const cached = STATEMENTS.get(request.query);
  if (cached?.description !== description || cached.variant !== variantOf(request, select)) return undefined;
  const { keys, set } = request.requests[0]!;
  const values: unknown[] = [];
  for (const slot of cached.slots) {
    if (slot.kind === "select") { for (const value of select.query.values) values.push(value); }
    else if (slot.kind === "fixed") values.push(slot.value);
    else if (slot.kind === "key") {
      const text = slot.type.format(keys[slot.index]!);
      if (text === undefined) return undefined;
      values.push(text);
    } else {
      const operand = tryInSql(() => formatOperand([constantAt(request.bindings.constants, slot.id, set)], slot.type));
      if (operand?.type !== slot.as.type || operand.isList !== slot.as.isList || operand.hasOmissions) return undefined;
      if (operand.maxLength !== slot.as.maxLength) return undefined;
      values.push(operand.texts[0]);
    }
  }
  return { statement: { text: cached.text, values }, split: cached.split };
}
