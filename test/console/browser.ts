import { statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "playwright-core";

const NAMES = ["chromium", "chromium-browser", "google-chrome", "google-chrome-stable"];

/** From `CHROMIUM`, or else from PATH. */
export const CHROMIUM = Deno.env.get("CHROMIUM") ||
  Deno.env.get("PATH")?.split(delimiter).flatMap((folder) => NAMES.map((name) => join(folder, name)))
    .find((path) => statSync(path, { throwIfNoEntry: false })?.isFile());

export function browserTest(name: string, fn: (t: Deno.TestContext) => Promise<void>) {
  if (!CHROMIUM) console.warn(`Skipping "${name}": Chromium is not on PATH, and CHROMIUM is not set.`);
  Deno.test({ name, fn, ignore: !CHROMIUM, sanitizeOps: false, sanitizeResources: false });
}

/** A tab that records every request, and every script error and breach of the content security policy. */
export async function openTab(viewport = { width: 1360, height: 860 }) {
  const browser = await chromium.launch({
    executablePath: CHROMIUM,
    args: [
      "--disable-gpu",
      "--disable-quic",
      "--no-proxy-server",
      "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
    ],
  });
  const page = await browser.newPage({
    viewport,
    timezoneId: "America/New_York",
    locale: "en-US",
    permissions: ["clipboard-read", "clipboard-write"],
  });
  page.setDefaultTimeout(45_000);
  const [errors, requests]: string[][] = [[], []];
  page.on("pageerror", (error) => errors.push(error.message));
  page.on(
    "console",
    (message) => /Content Security Policy|Trusted/.test(message.text()) && errors.push(message.text()),
  );
  page.on("request", (request) => requests.push(`${request.method()} ${request.url()}`));
  return { page, errors, requests, [Symbol.asyncDispose]: () => browser.close() };
}
