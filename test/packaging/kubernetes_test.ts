// No cluster runs the manual's example, so it is checked against the product's own flags, routes and image.
import assert from "node:assert/strict";
import { parseAllDocuments } from "yaml";
import { SERVE_FLAGS, toServeOptions } from "../../src/cli/serve_flags.ts";
import { blocksOf, read } from "../docs/pages.ts";
import { Things } from "../events/fixture.ts";
import { PostgresServer } from "../support/postgres.ts";

const documents = parseAllDocuments(blocksOf("docs/deployment.md").find(({ info }) => info === "yaml")!.code);
const { Deployment, Service, PodDisruptionBudget } = Object.fromEntries(
  documents.map((document) => [document.get("kind"), document.toJS()]),
);
const { metadata, spec: pod } = Deployment.spec.template;
const [container] = pod.containers;
const flagOf = (variable: string) => Object.entries(SERVE_FLAGS).find(([, { env }]) => env?.includes(variable));
const probes = ["startupProbe", "readinessProbe", "livenessProbe"].map((name) => container[name].httpGet);

Deno.test("the Kubernetes example agrees with itself, the flags and the image", () => {
  assert.deepEqual(documents.flatMap(({ errors }) => errors), []);
  for (const selector of [Deployment, PodDisruptionBudget].map(({ spec }) => spec.selector.matchLabels)) {
    assert.deepEqual([selector, Service.spec.selector], [metadata.labels, metadata.labels]);
  }
  const options = toServeOptions(Object.fromEntries(
    container.env.filter(({ name }) => name !== "DATABASE_URL").map(({ name, value = "from the secret" }) => {
      const [flag, { parse }] = flagOf(name) ?? assert.fail(`${name} stands for no flag`);
      assert.equal(typeof value, "string");
      return [flag, parse(value) ?? assert.fail(`${name} cannot be ${value}`)];
    }),
  ));
  assert.ok(options.serviceToken);

  const [port] = container.ports;
  assert.equal(port.containerPort, options.port);
  assert.match(read("Dockerfile"), new RegExp(`^EXPOSE ${options.port}$`, "m"));
  assert.match(read("Dockerfile"), new RegExp(`^USER ${pod.securityContext.runAsUser}:`, "m"));
  for (const name of [Service.spec.ports[0].targetPort, ...probes.map(({ port }) => port)]) {
    assert.equal(name, port.name);
  }
  const pause = Number(container.lifecycle.preStop.exec.command[1]);
  assert.ok(pod.terminationGracePeriodSeconds > pause + options.shutdownTimeout / 1000);

  const command = blocksOf("docs/deployment.md").find(({ code }) => code.includes("create secret"))!.code;
  for (const { name, key } of container.env.flatMap(({ valueFrom }) => valueFrom?.secretKeyRef ?? [])) {
    assert.ok(command.includes(`generic ${name} `) && command.includes(`--from-literal=${key}=`), key);
  }
});

Deno.test("a connector with the example's variables is on Postgres, and only its probes need no token", async () => {
  await using postgres = await PostgresServer.start();
  using project = new Things();
  const secret = { "database-url": postgres.url(), "service-token": "a token" };
  const env = Object.fromEntries(
    container.env.map(({ name, value, valueFrom }) => [name, value ?? secret[valueFrom.secretKeyRef.key]]),
  );
  await using server = await project.serve(undefined, { env });
  for (const { path } of probes) assert.equal((await server.get(path)).status, 200);
  assert.equal((await server.get("/metrics")).status, 401);
  server.headers.authorization = "Bearer a token";
  assert.equal((await server.get("/metrics")).status, 200);
  await server.ask("insert into notes values ('a')");
  assert.deepEqual(await postgres.query("select id from notes"), [{ id: "a" }]);
});
