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

export const ADAPTER: PostgresAdapter = new PostgresAdapter();

/** Making one costs more than most compilations, and it keeps nothing between them. */
export const COMPILER: QueryCompiler = new PostgresQueryCompiler();

/** Adds `mark` to each compiled query that may be run as a part of another. */
export class Executor extends DefaultQueryExecutor {
  constructor(readonly provider: ConnectionProvider, readonly mark: object, plugins: KyselyPlugin[] = []) {
    super(COMPILER, ADAPTER, provider, plugins);
  }

  override compileQuery<Row>(node: RootOperationNode, id: QueryId): CompiledQuery<Row> {
    return { ...COMPILER.compileQuery(node, id), ...this.mark };
  }

  /** A plugin may rename or change what a query gives, which a statement around that query would not see. */
  override withPlugins(plugins: readonly KyselyPlugin[]): Executor {
    return new Executor(this.provider, {}, [...this.plugins, ...plugins]);
  }

  override withPlugin(plugin: KyselyPlugin): Executor {
    return this.withPlugins([plugin]);
  }

  /** Only `withSchema` adds one here, and it leaves rows alone. */
  override withPluginAtFront(plugin: KyselyPlugin): Executor {
    return new Executor(this.provider, this.mark, [plugin, ...this.plugins]);
  }

  override withoutPlugins(): Executor {
    return new Executor(this.provider, this.mark);
  }

  override withConnectionProvider(provider: ConnectionProvider): Executor {
    return new Executor(provider, this.mark, [...this.plugins]);
  }
}
