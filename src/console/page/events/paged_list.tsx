import type { ComponentChildren, JSX } from "preact";
import { useEffect } from "preact/hooks";
import type { ResultPage } from "../../api_types.ts";
import { fetchApi } from "../api_client.ts";
import { DataTable, ErrorMessage, Pager } from "../components/basics.tsx";
import { type PageLocation, replaceParameters } from "../location.ts";
import { type Polled, usePolled } from "../polling.ts";
import { REFRESH_MS } from "./invocation.ts";

const PAGE_SIZE = 50;

interface PagedList<Row> extends Polled<ResultPage<Row>> {
  readonly offset: number;
}

/** Polls one page of a list. The offset is in the URL, and steps back when its page no longer exists. */
export function usePagedList<Row>(path: string, filter: Record<string, string>, route: PageLocation): PagedList<Row> {
  const offset = Number(/^\d{1,9}$/.exec(route.parameters.get("offset") ?? "") ?? 0);
  const load = async (): Promise<ResultPage<Row> & { offset: number }> => ({
    ...await fetchApi<ResultPage<Row>>(path, { ...filter, limit: `${PAGE_SIZE}`, offset: `${offset}` }),
    offset,
  });
  const polled = usePolled(load, [JSON.stringify(filter), offset], REFRESH_MS);
  useEffect(() => {
    const { value } = polled;
    if (value?.offset !== offset || offset === 0 || offset < value.total) return;
    setOffset(Math.floor(Math.max(0, value.total - 1) / PAGE_SIZE) * PAGE_SIZE);
  }, [polled.value]);
  return { ...polled, offset: polled.value?.offset ?? offset };
}

const setOffset = (offset: number): void => replaceParameters({ offset: offset > 0 ? `${offset}` : "" });

/** `children` are shown when no page has a row. */
export function PagedTable<Row>(
  { label, list: { value, error, offset }, columns, children }: {
    label: string;
    list: PagedList<Row>;
    columns: Record<string, (row: Row) => ComponentChildren>;
    children: ComponentChildren;
  },
): JSX.Element {
  return (
    <>
      <ErrorMessage error={error} />
      {value?.total === 0 && children}
      {!!value?.rows.length && (
        <>
          <DataTable label={label} rows={value.rows} columns={columns} />
          <Pager
            offset={offset}
            shown={value.rows.length}
            total={value.total}
            size={PAGE_SIZE}
            hasMore={offset + PAGE_SIZE < value.total}
            onOffset={setOffset}
          />
        </>
      )}
    </>
  );
}
