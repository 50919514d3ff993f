// Reads a connection URL as libpq does. `pg` takes one host only, and gives `sslmode` other meanings.
// Nothing is imported from `pg`, because the launcher reads the URL to grant permissions.
import { quote } from "../../base/describe.ts";
import { InternalServerError } from "../../library/errors.ts";

export interface PostgresHost {
  /** A name, an IP address, or the folder of a Unix socket. */
  readonly host: string;
  /** Where to connect: `hostaddr`, or else `host`. */
  readonly address: string;
  readonly port: number;
}

export interface ConnectionUrl {
  readonly hosts: readonly PostgresHost[];
  /** By libpq's keywords, from the URL or else from the environment. */
  readonly parameters: Readonly<Record<string, string | undefined>>;
}

const VARIABLES = {
  host: "PGHOST",
  hostaddr: "PGHOSTADDR",
  port: "PGPORT",
  sslmode: "PGSSLMODE",
  sslrootcert: "PGSSLROOTCERT",
  sslcert: "PGSSLCERT",
  sslkey: "PGSSLKEY",
  sslnegotiation: "PGSSLNEGOTIATION",
  channel_binding: "PGCHANNELBINDING",
  connect_timeout: "PGCONNECT_TIMEOUT",
  load_balance_hosts: "PGLOADBALANCEHOSTS",
  target_session_attrs: "PGTARGETSESSIONATTRS",
};

const CHOICES = {
  // `no-verify` is `pg`'s own.
  sslmode: ["disable", "allow", "prefer", "require", "verify-ca", "verify-full", "no-verify"],
  sslnegotiation: ["postgres", "direct"],
  channel_binding: ["disable", "prefer", "require"],
  load_balance_hosts: ["disable", "random"],
  target_session_attrs: ["any", "read-write", "read-only", "primary", "standby", "prefer-standby"],
};

const URL_PARTS = /^\w+:\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?([^/?#]*)(?:\/([^?#]*))?(?:\?([^#]*))?/;
const HOST_AND_PORT = /^(?:\[([^\]]*)\]|([^:]*))(?::(\d*))?$/;

/** No error quotes the URL, which holds a password. */
export function parseConnectionUrl(url: string): ConnectionUrl {
  const [, user, password, authority = "", dbname, query] = URL_PARTS.exec(url) ?? [];
  const addresses = authority.split(",").map((part) =>
    HOST_AND_PORT.exec(part) ?? refuse("is not a valid URL. Percent-encode any of / ? # @ : in its password")
  );
  const { ssl, ...search } = Object.fromEntries(new URLSearchParams(query));
  const parameters: ConnectionUrl["parameters"] = Object.fromEntries([
    ...Object.entries(VARIABLES).map(([name, variable]) => [name, Deno.env.get(variable)]),
    ...Object.entries({ user, password, dbname }).map(([name, text]) => [name, decode(text)]),
    ["host", addresses.map(([, ipv6, name]) => decode(ipv6 ?? name)).join()],
    ["port", addresses.map((address) => address[3]).join()],
    ["sslmode", ssl && (/^(?:0|false)$/.test(ssl) ? "disable" : ssl === "no-verify" ? ssl : "require")],
    ...Object.entries(search),
  ].filter(([, value]) => value));

  for (const [name, choices] of Object.entries(CHOICES)) {
    const value = parameters[name];
    if (value && !choices.includes(value)) refuse(`has ${name}=${quote(value)}. Use one of ${choices.join(", ")}`);
  }
  return { hosts: listHosts(parameters), parameters };
}

function listHosts({ host, hostaddr, port = "" }: ConnectionUrl["parameters"]): PostgresHost[] {
  const [names, addresses, ports] = [(host ?? hostaddr ?? "").split(","), hostaddr?.split(","), port.split(",")];
  if (ports.length !== 1 && ports.length !== names.length) {
    refuse(`has ${ports.length} ports for ${names.length} hosts`);
  }
  if (addresses && addresses.length !== names.length) refuse("must have one hostaddr for each host");
  return names.map((name, i) => {
    const port = Number((ports[i] ?? ports[0]) || 5432);
    if (!Number.isInteger(port) || port < 1 || port > 65_535) refuse("has a port that is not a number from 1 to 65535");
    return { host: name || "localhost", address: addresses?.[i] || name || "localhost", port };
  });
}

/** As in `pg`, a `%` that starts no escape stands for itself. */
function decode(text = ""): string {
  try {
    return decodeURIComponent(text.replace(/%(?![\da-f]{2})/gi, "%25"));
  } catch {
    return text;
  }
}

function refuse(problem: string): never {
  throw new InternalServerError(`DATABASE_URL ${problem}`);
}
