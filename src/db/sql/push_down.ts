// Runs collection queries in the database: describe, translate, execute, read.
import type { PushDown, PushDownRequest, PushDownResult } from "../../collections/row_source.ts";
import { messageOf } from "../../base/describe.ts";
import type { Context } from "../../library/context.ts";
import { ConnectorError, UnprocessableContent } from "../../library/errors.ts";
import { DescriptionCache, type RunStatement, type SelectDescription } from "./describe.ts";
import { INVALID_INPUT } from "./operand.ts";
import { ResultReader } from "./read_result.ts";
import { isComparableInSql } from "./scalars.ts";
import { type SelectQuery, toSelectQuery } from "./select_query.ts";
import { fetchedFields, isForReply } from "./statement.ts";
import { type Descriptions, selectOf, tableOf, translate } from "./translate.ts";

/** The database as one request uses it. */
export interface PushDownConnection {
  query: RunStatement;
  /** Statements are retried only outside a transaction, which a failure would abort. */
  currentTransaction(): unknown;
}

/** The answer would be wrong if a cached description were out of date, and the type guard would not notice. */
const NEEDS_FRESH_TYPES: unique symbol = Symbol("needs fresh types");

const sqlStateOf = (error: unknown): string =>
  String((error as { code?: string })?.code ?? (error as { cause?: { code?: string } })?.cause?.code);

/** A failed type guard, a data exception, or SQL that no longer fits the schema. */
const MAY_BE_STALE = /^(?:22|42|0A)/;
const PROGRAM_LIMIT_EXCEEDED = "54000";

export function createPushDown(connect: (context: Context) => PushDownConnection): PushDown {
  const cache = new DescriptionCache();

  async function describe(
    selects: readonly SelectQuery[],
    connection: PushDownConnection,
    usesCache: boolean,
  ): Promise<Descriptions> {
    const descriptions = new Map<string, SelectDescription>();
    for (const select of selects) {
      if (descriptions.has(select.query.text)) continue;
      const known = usesCache ? cache.get(select) : undefined;
      descriptions.set(
        select.query.text,
        known ?? await cache.refresh(select, (statement) => connection.query(statement)),
      );
    }
    return descriptions;
  }

  return {
    toSelect: toSelectQuery,
    canJoin: ({ pairs }, select) =>
      pairs.every(({ target: { steps, columnType } }) =>
        isComparableInSql(columnType.scalar) && !steps.some(({ field, variants }) => field.computed || variants) &&
        (steps.length === 1 || !(select as SelectQuery).renameKeys)
      ),

    async run(request): Promise<PushDownResult> {
      const [connection, selects] = [connect(request.bindings.context), selectsOf(request)];
      if (connection.currentTransaction() || !selects.some((select) => cache.get(select))) {
        return await execute(request, connection, await describe(selects, connection, false), true);
      }
      const cached = await describe(selects, connection, true);
      try {
        return await execute(request, connection, cached, false);
      } catch (thrown) {
        const needsRetry = thrown === NEEDS_FRESH_TYPES;
        if (!needsRetry && !MAY_BE_STALE.test(sqlStateOf(thrown))) throw thrown;
        const fresh = await describe(selects, connection, false);
        if (!needsRetry && [...fresh].every(([text, { signature }]) => cached.get(text)!.signature === signature)) {
          throw thrown;
        }
        return await execute(request, connection, fresh, true);
      }
    },

    async explain(request) {
      const descriptions = await describe(selectsOf(request), connect(request.bindings.context), false);
      const { statements, split } = translate(request, descriptions);
      return { statements: [...statements].flatMap((statement) => statement?.text ?? []), residual: split.residual };
    },
  };
}

function selectsOf({ requests, joinedSelects }: PushDownRequest): SelectQuery[] {
  return [
    ...new Set([...requests.map(({ source }) => selectOf(source)), ...joinedSelects.values() as Iterable<SelectQuery>]),
  ];
}

async function execute(
  request: PushDownRequest,
  connection: PushDownConnection,
  descriptions: Descriptions,
  areFresh: boolean,
): Promise<PushDownResult> {
  const { slicer } = request.bindings;
  /** An error in translation, such as a missing column or enum label, may come from an old description. */
  const translating = <T>(step: () => T): T => {
    try {
      return step();
    } catch (thrown) {
      throw !areFresh && thrown instanceof ConnectorError ? NEEDS_FRESH_TYPES : thrown;
    }
  };
  // Starts the slice, so that the time of translation counts.
  if (slicer.isDue(request.bindings.constants.length * 16)) await slicer.pause();
  const { split, statements, context } = translating(() => translate(request, descriptions));
  const storedTypes = isForReply(request, split) ? undefined : translating(() => {
    const [table, fields] = [
      tableOf(request, selectOf(request.requests[0]!.source), descriptions),
      fetchedFields(request, split),
    ];
    // An enum keeps its OID when it gains a label.
    if (!areFresh && table.hasEnum(fields, request.types)) throw NEEDS_FRESH_TYPES;
    return table.storedTypes(fields, request.types);
  });
  const reader = new ResultReader(request, split);
  const iterator = statements[Symbol.iterator]();
  for (let next; !(next = translating(() => iterator.next())).done;) {
    if (!areFresh && context?.hasOmissions) throw NEEDS_FRESH_TYPES;
    if (next.value) {
      const { rows } = await connection.query(next.value).catch((error) => {
        if (sqlStateOf(error) === PROGRAM_LIMIT_EXCEEDED && /string buffer|out of memory/i.test(messageOf(error))) {
          throw reader.tooLarge();
        }
        if (!context?.hasOpaqueOperands || !INVALID_INPUT.test(sqlStateOf(error))) throw error;
        throw new UnprocessableContent(
          `A value in the filter of ${request.join.target.name} does not fit its column: ${messageOf(error)}`,
        );
      });
      await reader.read(rows);
    } else if (slicer.isDue(4096)) await slicer.pause();
  }
  return { results: reader.results, residual: split.residual, storedTypes };
}
