import type { Page, Response } from "playwright-core";

export const press = (page: Page, name: string) => page.getByRole("button", { name, exact: true }).click();
export const field = (page: Page, name: string) => page.locator(`[name="${name}"]`);
export const waitForText = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

const isCall = (response: Response) =>
  /\/(?:query|mutation|graphql)$/.test(response.url()) &&
  !response.request().postData()!.includes("IntrospectionQuery");

export async function run(page: Page, action = () => press(page, "Run")) {
  await Promise.all([page.waitForResponse(isCall), action()]);
  await page.locator('button[type="submit"][aria-busy="false"]').waitFor();
}

export async function output(page: Page, view = "Result") {
  await page.getByRole("tab", { name: view }).click();
  return await page.getByRole("tabpanel", { name: view }).locator("pre").first().innerText();
}
