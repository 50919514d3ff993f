// The only reader of the database's environment variables. It imports nothing, so the start-up path may use it.

export const databaseUrl = (): string | undefined => Deno.env.get("DATABASE_URL")?.trim() || undefined;

/** `DATABASE_URL`, if it names a Postgres server. */
export const postgresUrl = (): string | undefined => databaseUrl()?.match(/^postgres(?:ql)?:\/\/.*/is)?.[0];

/** The folder of the embedded database. */
export const dataDirectory = (): string => Deno.env.get("NDC_DENO_DATA_DIR") || ".data";

export const poolSize = (): number => Number(Deno.env.get("NDC_DENO_POOL_SIZE") || 10);
