// deployed.ts for the Node.js connector, where a function takes the session as an argument and checks the role itself.
import { type Row, rows as allRows } from "./functions.ts";

interface Session {
  "x-hasura-role": string;
  "x-hasura-user-id": string;
}

function userOf(session: Session): string {
  if (session["x-hasura-role"] !== "user") throw new Error("Forbidden");
  return session["x-hasura-user-id"];
}

/** @readonly */
export async function hello(name: string, forwarded_headers: Session): Promise<string> {
  return `hello ${await name}, you are ${userOf(forwarded_headers)}`;
}

/** @readonly */
export async function rows(from: number, count: number, forwarded_headers: Session): Promise<Row[]> {
  userOf(forwarded_headers);
  return allRows(await from, count);
}
