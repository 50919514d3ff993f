import {
  type CompiledQuery,
  type ConnectionProvider,
  DefaultQueryExecutor,
  type KyselyPlugin,
  PostgresAdapter,
  PostgresQueryCompiler,
  type QueryCompiler,
  type QueryId,
  type RootOperationNode,
} from "kysely";
import { PLUGINS } from "../sql/select_query.ts";

export const POSTGRES_ADAPTER: PostgresAdapter = new PostgresAdapter();

/** Shared, because constructing one costs more than most compilations. */
export const POSTGRES_COMPILER: QueryCompiler = new PostgresQueryCompiler();

/** Adds `mark` and the plugins to each compiled query, for push-down. */
export class MarkingQueryExecutor extends DefaultQueryExecutor {
  constructor(readonly provider: ConnectionProvider, readonly mark: object, plugins: KyselyPlugin[] = []) {
    super(POSTGRES_COMPILER, POSTGRES_ADAPTER, provider, plugins);
  }

  override compileQuery<Row>(node: RootOperationNode, id: QueryId): CompiledQuery<Row> {
    return { ...POSTGRES_COMPILER.compileQuery(node, id), ...this.mark, ...{ [PLUGINS]: this.plugins } };
  }

  override withPlugins(plugins: readonly KyselyPlugin[]): MarkingQueryExecutor {
    return new MarkingQueryExecutor(this.provider, this.mark, [...this.plugins, ...plugins]);
  }

  override withPlugin(plugin: KyselyPlugin): MarkingQueryExecutor {
    return this.withPlugins([plugin]);
  }

  override withPluginAtFront(plugin: KyselyPlugin): MarkingQueryExecutor {
    return new MarkingQueryExecutor(this.provider, this.mark, [plugin, ...this.plugins]);
  }

  override withoutPlugins(): MarkingQueryExecutor {
    return new MarkingQueryExecutor(this.provider, this.mark);
  }

  override withConnectionProvider(provider: ConnectionProvider): MarkingQueryExecutor {
    return new MarkingQueryExecutor(provider, this.mark, [...this.plugins]);
  }
}
