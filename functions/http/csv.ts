export type Cell = string | number | boolean | Date | null;

/** A spreadsheet runs a cell that starts with one of these, also in its full-width form or after white space. */
const FORMULA = /^[\s\p{Cc}\p{Cf}"]*[=+\-@＝＋－＠]/u;

/** One line of RFC 4180. Text is always quoted, and gets a leading apostrophe if it could run as a formula. */
export function csvLine(cells: readonly Cell[]): string {
  return cells.map(formatCell).join(",") + "\r\n";
}

function formatCell(cell: Cell): string {
  if (cell instanceof Date) return cell.toISOString();
  if (typeof cell !== "string") return String(cell ?? "");
  // Where a spreadsheet splits lines at semicolons or tabs, it ignores these quotes, and a cell starts after each.
  const safe = cell.split(/(?<=[;\t\r\n])/).map((part) => FORMULA.test(part) ? `'${part}` : part);
  return `"${safe.join("").replaceAll('"', '""')}"`;
}
