import { andThen, type MaybePromise } from "../../base/maybe_promise.ts";
import { parseRows, possibleArrayTypes, typeParserFor } from "../values/parse.ts";
import { ambiguousParameters, serializeParameter } from "../values/serialize.ts";
import type { TypeCatalog } from "../values/type_catalog.ts";
import type { BackendConnection, SqlStatement, StatementResult, TextResult } from "./backend.ts";
import { settingsStatement } from "./settings.ts";

export interface TextStatement {
  readonly text: string;
  readonly values?: readonly (string | null)[];
}

/** What a backend provides: a connection that exchanges values as text. */
export interface TextConnection extends Pick<BackendConnection, "sessionSetup" | "cancel" | "release"> {
  readonly maxParameters: number;
  /** Gives a result for each statement in the text. */
  execute(statement: TextStatement): Promise<readonly TextResult[]>;
  /** Runs `opening`, which begins a transaction, a parameterized statement and `commit` as one message. */
  executeBatch?(opening: readonly TextStatement[], statement: TextStatement): Promise<readonly TextResult[]>;
  /** The OIDs of a statement's parameters. The statement is not run. */
  describeParameters(text: string): Promise<readonly number[]>;
}

/** Writes parameters for their Postgres types, and parses results by theirs. */
export class TypedConnection implements BackendConnection {
  readonly sessionSetup: string;
  readonly cancel: () => void;
  readonly release: () => void;
  /** Set while a statement waits for its parameter types. Later ones queue behind it, to keep their order. */
  #queue: Promise<unknown> | undefined;

  constructor(private readonly wire: TextConnection, private readonly catalog: TypeCatalog) {
    ({ sessionSetup: this.sessionSetup, cancel: this.cancel, release: this.release } = wire);
  }

  async query(statement: SqlStatement): Promise<StatementResult> {
    const ambiguous = this.#check(statement);
    if (ambiguous.length === 0 && !this.#queue) {
      return await this.#parse(statement, await this.wire.execute(serialize(statement)));
    }
    const sent = Promise.resolve(this.#queue).then(async () => ({
      results: this.wire.execute(await this.#serializeByType(statement, ambiguous)),
    }));
    const queue: Promise<unknown> = this.#queue = sent.catch(() => {}).then(() => {
      if (this.#queue === queue) this.#queue = undefined;
    });
    return await this.#parse(statement, await (await sent).results);
  }

  async queryInTransaction(begin: string, statement: SqlStatement): Promise<StatementResult> {
    const settings = statement.settings && settingsStatement(statement.settings);
    if (this.wire.executeBatch && statement.values?.length && this.#check(statement).length === 0) {
      const opening = [...begin.split("; ").map((text) => ({ text })), ...settings ? [serialize(settings)] : []];
      return await this.#parse(statement, await this.wire.executeBatch(opening, serialize(statement)));
    }
    // If a step fails, it aborts the transaction: the statement then fails too, and `commit` rolls back.
    const steps = [{ text: begin }, ...settings ? [settings] : [], statement, { text: "commit" }];
    const outcomes = await Promise.allSettled(steps.map((step) => this.query(step)));
    const failure = outcomes.find((outcome) => outcome.status === "rejected");
    if (failure) throw failure.reason;
    return (outcomes.at(-2) as PromiseFulfilledResult<StatementResult>).value;
  }

  /** Returns the indexes of the parameters that need their types. */
  #check({ text, values = [], jsonScalars }: SqlStatement): number[] {
    const max = this.wire.maxParameters;
    if (values.length <= max) return ambiguousParameters(text, values, jsonScalars);
    throw new RangeError(
      `The statement has ${values.length} parameters, and this database takes ${max}. Split it into batches`,
    );
  }

  /** Never cached: the types of one text change with the schema and the search path, and a stale one corrupts data. */
  async #serializeByType(statement: SqlStatement, ambiguous: readonly number[]): Promise<TextStatement> {
    const { text, values = [], jsonScalars } = statement;
    if (ambiguous.length === 0) return serialize(statement);
    const described = await this.wire.describeParameters(text);
    const oids = new Map(ambiguous.filter((i) => i < described.length).map((i) => [i, described[i]!]));
    // An operand of `where` writes itself, and needs an enum's current labels.
    await this.#loadTypes([...oids.values()], ambiguous.some((i) => "toPostgres" in Object(values[i])));
    return {
      text,
      values: values.map((value, i) =>
        serializeParameter(value, oids.has(i) ? this.catalog.get(oids.get(i)!) : undefined, jsonScalars)
      ),
    };
  }

  #parse(statement: SqlStatement, results: readonly TextResult[]): MaybePromise<StatementResult> {
    const last = results.at(-1);
    const fields = last?.fields.map(({ name, dataTypeID }) => ({ name, typeOid: dataTypeID })) ?? [];
    const [count, command] = [last?.rowCount ?? 0, last?.command];
    if (statement.wantsText) return { rows: [], fields, count, command, textResults: results };
    const rows = statement.wantsAllRows
      ? Promise.all(results.map((result) => this.#parseRows(result, statement))).then((parts) => parts.flat())
      : this.#parseRows(last, statement);
    return andThen(rows, (rows) => ({ rows, fields, count, command, textResults: results }));
  }

  #parseRows(result: TextResult | undefined, { jsonScalars }: SqlStatement): MaybePromise<StatementResult["rows"]> {
    if (!result?.rows.length) return [];
    const parse = (): StatementResult["rows"] =>
      parseRows(
        result,
        result.fields.map(({ dataTypeID }) => typeParserFor(this.catalog.get(dataTypeID), jsonScalars)),
      );
    const unknown = possibleArrayTypes(result, this.catalog);
    return unknown.length > 0 ? this.#loadTypes(unknown).then(parse) : parse();
  }

  #loadTypes(oids: readonly number[], refreshesLabels?: boolean): Promise<void> {
    return this.catalog.load(
      oids,
      async (text, value) => (await this.wire.execute({ text, values: [value] }))[0]!.rows,
      refreshesLabels,
    );
  }
}

const serialize = ({ text, values }: SqlStatement): TextStatement => ({
  text,
  values: values?.map((value) => serializeParameter(value)),
});
