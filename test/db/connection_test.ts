import assert from "node:assert/strict";
import { spawnSync } from "node:child_process";
import { PostgresBackend } from "../../src/db/connection/postgres_backend.ts";
import { parseConnectionUrl } from "../../src/db/connection/connection_url.ts";
import { runStandalone } from "../../src/db/transactions/transaction.ts";
import { PostgresServer } from "../support/postgres.ts";
import { TempProject } from "../support/project.ts";
import { freePort } from "../support/server.ts";

/** Runs `text`, and gives its first value with the warnings. */
async function ask(url: string, text = "select ssl from pg_stat_ssl where pid = pg_backend_pid()") {
  const warnings = new Set<string>();
  const backend = new PostgresBackend(url, 2, (message) => warnings.add(message));
  try {
    const { rows } = await runStandalone(backend, { text }, true);
    return { value: Object.values(rows[0])[0], warnings: [...warnings].join("\n") };
  } finally {
    await backend.close();
  }
}

Deno.test("a connection URL is read as libpq reads it", () => {
  const hostsOf = (url: string) => parseConnectionUrl(url).hosts.map(({ address, port }) => `${address} ${port}`);
  assert.deepEqual(hostsOf("postgres://me@a:1,[::1]:2,c/db"), ["a 1", "::1 2", "c 5432"]);
  assert.deepEqual(hostsOf("postgresql:///db?host=a,b&port=7"), ["a 7", "b 7"]);
  assert.deepEqual(hostsOf("postgres://me@%2Frun%2Fpostgresql:7/db"), ["/run/postgresql 7"]);
  assert.deepEqual(hostsOf("postgres://a:7/db?hostaddr=127.0.0.1"), ["127.0.0.1 7"]);
  for (const [written, password] of [["p%40%2F:w", "p@/:w"], ["a@b", "a@b"], ["100% a,b", "100% a,b"]]) {
    const { parameters } = parseConnectionUrl(`postgres://m%C3%A9:${written}@a/my%20db`);
    assert.deepEqual([parameters.user, parameters.password, parameters.dbname], ["mé", password, "my db"]);
  }
  assert.throws(() => hostsOf("postgres://a/db?sslmode=requier"), /sslmode="requier". Use one of/);
  assert.throws(() => hostsOf("postgres://a/db?target_session_attrs=master"), /target_session_attrs="master"/);
  assert.throws(() => hostsOf("postgres:///db?host=a,b,c&port=1,2"), /2 ports for 3 hosts/);
  assert.throws(() => hostsOf("postgres://a:70000/db"), /port/);
});

function createCertificates() {
  const folder = new TempProject();
  const create = (name: string, subject: string, ...more: string[]) => {
    const key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:P-256", "-nodes", "-keyout", `${name}.key`];
    const args = ["req", "-x509", ...key, "-out", `${name}.crt`, "-subj", `/CN=${subject}`, ...more];
    const { status, stderr } = spawnSync("openssl", args, { cwd: folder.dir, encoding: "utf8" });
    assert.equal(status, 0, stderr);
  };
  const signed = ["-CA", "ca.crt", "-CAkey", "ca.key", "-addext", "basicConstraints=CA:FALSE"];
  create("ca", "Private CA");
  create("other", "Other CA");
  create("server", "database", ...signed, "-addext", "subjectAltName=DNS:localhost");
  create("client", "by_certificate", ...signed);
  return folder;
}

Deno.test("connecting to Postgres", { ignore: spawnSync("openssl", ["version"]).status !== 0 }, async (t) => {
  using certificates = createCertificates();
  const [secure, plain] = await Promise.all([
    PostgresServer.start({ ssl: "on", ssl_ca_file: "ca.crt", fsync: "off" }, {
      ...Object.fromEntries(["ca.crt", "server.crt", "server.key"].map((name) => [name, certificates.read(name)])),
      "pg_hba.conf": [
        "hostssl all tls_only all scram-sha-256",
        "hostnossl all plain_only all trust",
        "hostssl all by_certificate all cert",
        "host all by_password all password",
        "host all postgres all trust",
      ].join("\n"),
    }),
    PostgresServer.start({ fsync: "off", intervalstyle: "iso_8601" }, { "standby.signal": "" }),
  ]);
  await using _secure = secure;
  await using _plain = plain;
  await secure.query(
    `create user tls_only password 'pw'; create user by_password password 'pw'; create user plain_only; create user by_certificate`,
  );
  const [ca, other] = ["ca", "other"].map((name) => `sslrootcert=${certificates.path(`${name}.crt`)}`);
  const at = (query: string, user = "postgres", host = "127.0.0.1") =>
    `postgres://${user}@${host}:${secure.port}/postgres?${query}`;

  await t.step("sslmode means what it means to psql, and an unverified certificate is logged", async () => {
    const client = `sslcert=${certificates.path("client.crt")}&sslkey=${certificates.path("client.key")}`;
    for (
      const [url, usesTls, warning = /^$/] of [
        [at(""), true, /not verified, because sslmode is prefer/],
        [at("sslmode=require"), true, /not verified, because sslmode is require.*verify-full/],
        [at("ssl=true"), true, /sslmode is require/],
        [at("sslmode=disable"), false],
        [at("sslmode=allow"), false],
        [at("sslmode=allow", "tls_only:pw"), true, /not verified/],
        [at("sslmode=prefer", "plain_only"), false, /not encrypted.*pg_hba/],
        [at(`sslmode=prefer&${other}`), false, /not encrypted.*certificate/],
        [at(`sslmode=require&${ca}`), true],
        [at(`sslmode=verify-ca&${ca}`), true],
        [at(`sslmode=verify-full&${ca}&hostaddr=127.0.0.1`, "postgres", "localhost"), true],
        [at(`sslmode=verify-ca&${ca}&${client}`, "by_certificate"), true],
        [at(`${ca}&channel_binding=require`, "tls_only:pw"), true],
        [at("sslmode=disable&sslcrl=x&schema=public"), false, /not supported, and are ignored: sslcrl$/],
        [plain.url(), false],
      ] as [string, boolean, RegExp?][]
    ) {
      const { value, warnings } = await ask(url);
      assert.equal(value, usesTls, url);
      assert.match(warnings, warning, url);
    }
  });

  await t.step("a connection that is less safe than was asked for is refused", async () => {
    for (
      const [url, words] of [
        [at(`sslmode=require&${other}`), /certificate/],
        [at(`sslmode=verify-ca&${other}`), /certificate/],
        [at("sslmode=verify-ca"), /certificate/],
        [at("sslmode=verify-full"), /certificate/],
        [at("sslrootcert=system"), /certificate/],
        [at(`sslmode=verify-full&${ca}`), /does not match/],
        [at("sslmode=verify-full&sslrootcert=/no/such.crt"), /\/no\/such.crt, which cannot be read/],
        [`${plain.url()}?sslmode=require`, /does not support SSL/],
        [at("channel_binding=require"), /channel_binding/],
        [at("channel_binding=require", "by_password:pw"), /channel_binding/],
        [at("", "tls_only:wrong"), /password authentication failed/],
      ] as const
    ) await assert.rejects(ask(url), words, url);
  });

  await t.step("hosts are tried in order until one matches target_session_attrs", async () => {
    const closed = freePort();
    const portOf = async (target: string, ...ports: number[]) => {
      const url = `postgres://postgres@${
        ports.map((port) => `127.0.0.1:${port}`)
      }/postgres?target_session_attrs=${target}`;
      return (await ask(url, "select inet_server_port()")).value;
    };
    assert.equal(await portOf("any", closed, plain.port, secure.port), plain.port);
    for (const target of ["read-write", "primary"]) {
      assert.equal(await portOf(target, plain.port, secure.port), secure.port);
    }
    for (const target of ["read-only", "standby", "prefer-standby"]) {
      assert.equal(await portOf(target, secure.port, plain.port), plain.port);
    }
    assert.equal(await portOf("prefer-standby", closed, secure.port), secure.port);
    await assert.rejects(
      portOf("primary", closed, plain.port),
      RegExp(`${closed}: .*ECONNREFUSED.*; 127.0.0.1:${plain.port}: .*target_session_attrs=primary`),
    );
  });

  await t.step("an interval is read whatever the server's IntervalStyle", async () => {
    assert.deepEqual({ ...(await ask(plain.url(), "select interval '2 hours'")).value as object }, { hours: 2 });
  });
});
