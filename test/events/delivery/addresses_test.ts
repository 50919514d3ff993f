// Nothing here connects or looks a name up: the guard is a function, and the resolver is the test's.
import assert from "node:assert/strict";
import { checkPublicUrl, isPrivateAddress } from "../../../src/events/delivery/addresses.ts";
import { resolveDestination } from "../../../src/events/delivery/http.ts";
import { inOwnProcess } from "../support.ts";

const PUBLIC = "93.184.215.14";
const tenant = { url: "https://hooks.example:8443/in", body: "", tenantSupplied: true };
const resolvingTo = (...addresses: string[]) => () => Promise.resolve(addresses.map((address) => ({ address })));

Deno.test("private, reserved and unreadable addresses are private, also when IPv6 wraps them", () => {
  const all = `0.0.0.0 10.1.2.3 100.64.0.1 127.0.0.1 169.254.1.1 172.16.0.0 172.31.255.255 192.168.0.1 224.0.0.1
    255.255.255.255 :: ::1 fe80::1 fe80::1%eth0 fd00::1 ff02::1 ::ffff:127.0.0.1 ::ffff:a00:1 ::10.0.0.1
    64:ff9b::a00:1 2002:a00:1:: 2001::1 2001:db8::1 nonsense`;
  assert.deepEqual(all.split(/\s+/).filter((address) => !isPrivateAddress(address)), []);
  assert.deepEqual(
    [PUBLIC, "172.15.255.255", "172.32.0.0", "100.128.0.0", "2606:2800:21f::1"].filter(isPrivateAddress),
    [],
  );
});

Deno.test("a private host is refused however its URL spells it", () => {
  const hosts =
    "127.1 2130706433 0177.0.0.1 0x7f.1 0 127.0.0.1. %31%30.0.0.1 [::ffff:10.0.0.1] [::1] LOCALHOST a.localhost. example.com@10.0.0.1";
  for (const host of hosts.split(" ")) {
    assert.throws(() => checkPublicUrl(`http://${host}/`), { message: /private address/, permanent: true }, host);
  }
  assert.throws(() => checkPublicUrl("ftp://hooks.example/"), /not an http or https URL/);
  assert.equal(checkPublicUrl(tenant.url).port, "8443");
});

Deno.test("a name is refused if any of its addresses is private, or if it has none", async () => {
  await assert.rejects(
    resolveDestination(tenant, resolvingTo(PUBLIC, "::ffff:10.0.0.1")),
    /leads to a private address/,
  );
  await assert.rejects(resolveDestination(tenant, resolvingTo()), /has no address/);
});

Deno.test("a request goes to the address that was checked, so a name that changes afterwards gains nothing", async () => {
  const answers = [PUBLIC, "10.0.0.1"];
  const resolve = () => resolvingTo(answers.shift()!)();
  const { hostname, servername, headers } = await resolveDestination(
    { ...tenant, headers: { Host: "other" } },
    resolve,
  );
  assert.deepEqual([hostname, servername, headers.host], [PUBLIC, "hooks.example", "hooks.example:8443"]);
  await assert.rejects(resolveDestination(tenant, resolve), /leads to a private address/);
});

Deno.test("an address of the operator's own is not guarded, and a tenant's is allowed by the variable", async () => {
  const url = "http://10.0.0.1/";
  assert.equal((await resolveDestination({ url, body: "" })).hostname, "10.0.0.1");
  await assert.rejects(resolveDestination({ ...tenant, url }), /NDC_DENO_ALLOW_PRIVATE_WEBHOOKS=1/);
  const allowed = { NDC_DENO_ALLOW_PRIVATE_WEBHOOKS: "1" };
  assert.equal(await inOwnProcess(`console.log(events.checkPublicUrl("${url}").href)`, allowed), url);
});
