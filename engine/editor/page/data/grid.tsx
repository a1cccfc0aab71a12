/** The rows of a result. They stay on the server, which sends the pages that come into view. */
import {
  CellStyleModule,
  type ColDef,
  createGrid,
  InfiniteRowModelModule,
  themeQuartz,
} from "ag-grid-community";
import { useEffect, useRef, useState } from "react";
import { counted, grouped } from "../../../../base/wording.ts";
import type { Cell, ColumnProfile, ResultInfo } from "../../protocol.ts";
import { api, NONCE, request } from "../api.ts";
import { notify, report } from "../app.ts";
import { Bars, Button, Tabs } from "../widgets.tsx";

const PAGE = 200, MOST_COPIED = 100_000;

// The library's icons are inline images, which the page's policy does not allow.
const THEME = themeQuartz.withoutPart("iconSet").withParams({
  backgroundColor: "var(--surface)",
  foregroundColor: "var(--text)",
  accentColor: "var(--accent)",
  borderColor: "var(--line)",
  headerBackgroundColor: "var(--sunken)",
  browserColorScheme: "inherit",
  fontFamily: "inherit",
  fontSize: 12,
  dataFontSize: 12,
  headerFontSize: 12,
  cellHorizontalPadding: 10,
  wrapperBorder: false,
  wrapperBorderRadius: 0,
});

interface Order {
  sort?: number;
  descending?: boolean;
}

/** Another database's type is declared with its affinity after it, as in `decimal_real(12,2)`. */
const plainType = (type: string) => type.replace(/_(integer|real|text|blob)\b/, "");
const holdsNumbers = (type: string) => /int|real|dec|num/.test(type) && !/text/.test(type);

function columnsOf({ columns }: ResultInfo): ColDef<Cell[]>[] {
  return columns.map(({ name, type, longest }, i) => ({
    colId: String(i),
    headerName: name,
    headerClass: holdsNumbers(type) ? "of-numbers" : undefined,
    headerComponentParams: { innerHeaderComponent: heading(name, plainType(type)) },
    valueGetter: ({ data }) => data?.[i]?.text,
    cellClass: ({ data }) =>
      [data?.[i]?.type ?? "", holdsNumbers(type) ? "number" : ""].filter(Boolean),
    flex: 1,
    minWidth: Math.max(120, 40 + 7 * (name.length + type.length), 24 + 7.5 * Math.min(longest, 32)),
    maxWidth: columns.length > 2 ? 420 : undefined,
  }));
}

function heading(name: string, type: string) {
  return class {
    getGui() {
      const element = document.createElement("span");
      element.append(name, Object.assign(document.createElement("small"), { textContent: type }));
      return element;
    }
  };
}

/** Give it the result's id as its key. */
export function Grid({ result, name = "rows" }: { result: ResultInfo; name?: string }) {
  const { id, count, isCut } = result;
  const holder = useRef<HTMLDivElement>(null), order = useRef<Order>({});
  const [tab, setTab] = useState("Rows");
  useEffect(() => {
    const grid = createGrid<Cell[]>(holder.current!, {
      theme: THEME,
      styleNonce: NONCE,
      columnDefs: columnsOf(result),
      defaultColDef: { cellDataType: false, suppressMovable: true },
      rowHeight: 24,
      headerHeight: 28,
      animateRows: false,
      enableCellTextSelection: true,
      ensureDomOrder: true,
      suppressMultiSort: true,
      suppressNoRowsOverlay: true,
      // Tab leaves the grid, and the arrows move within it.
      tabToNextCell: () => false,
      rowModelType: "infinite",
      cacheBlockSize: PAGE,
      maxBlocksInCache: 50,
      blockLoadDebounceMillis: count > PAGE ? 30 : undefined,
      datasource: {
        getRows({ startRow, sortModel: [by], successCallback, failCallback }) {
          order.current = by ? { sort: Number(by.colId), descending: by.sort === "desc" } : {};
          api<Cell[][]>("GET", "rows", { id, from: startRow, count: PAGE, ...order.current })
            .then((rows) => successCallback(rows, count), (error) => {
              failCallback();
              report(error);
            });
        },
      },
    }, { modules: [InfiniteRowModelModule, CellStyleModule] });
    return () => grid.destroy();
  }, [id]);

  const file = (format: string) => request("GET", "export", { id, format, ...order.current });
  const copy = async () => {
    if (count > MOST_COPIED) {
      throw new Error(
        `Copy takes up to ${grouped(MOST_COPIED)} rows: export these as CSV or Excel`,
      );
    }
    await navigator.clipboard.writeText(await (await file("tsv")).text());
    notify(`Copied ${counted(count, "row")}`);
  };
  const download = (format: string) => async () => {
    const href = URL.createObjectURL(await (await file(format)).blob());
    Object.assign(document.createElement("a"), { href, download: `${name}.${format}` }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  };
  return (
    <div className="result">
      <div ref={holder} className="grid" hidden={tab !== "Rows"} />
      {tab === "Columns" && <Columns result={result} />}
      <footer>
        <Tabs names={["Rows", "Columns"]} current={tab} onChange={setTab} />
        <span className="muted spacer clip">
          {isCut ? "The first " : ""}
          {counted(count, "row")}
        </span>
        <Button
          className="quiet"
          title={`Copy up to ${grouped(MOST_COPIED)} rows, to paste into a sheet`}
          onClick={copy}
        >
          Copy
        </Button>
        <Button className="quiet" title="Export as CSV" onClick={download("csv")}>CSV</Button>
        <Button className="quiet" title="Export as a workbook" onClick={download("xlsx")}>
          Excel
        </Button>
      </footer>
    </div>
  );
}

function Columns({ result: { id, columns } }: { result: ResultInfo }) {
  const [profiles, setProfiles] = useState<ColumnProfile[]>([]);
  useEffect(() => {
    if (profiles.length === columns.length) return;
    const leaving = new AbortController();
    api<ColumnProfile>("GET", "profile", { id, column: profiles.length }, leaving.signal)
      .then(
        (next) => setProfiles([...profiles, next]),
        (error) => leaving.signal.aborted || report(error),
      );
    return () => leaving.abort();
  }, [profiles]);
  return (
    <div className="profiles">
      <table>
        <thead>
          <tr>
            {["Column", "Type", "Values"].map((it) => <th key={it}>{it}</th>)}
            {["NULLs", "Distinct"].map((it) => <th key={it} className="number">{it}</th>)}
            {["Least", "Most"].map((it) => <th key={it}>{it}</th>)}
          </tr>
        </thead>
        <tbody>
          {columns.map(({ name, type }, i) => {
            const { nulls, distinct, range, bars = [], isPartial } = profiles[i] ?? {};
            return (
              <tr key={i}>
                <td>
                  <strong>{name}</strong>
                </td>
                <td className="muted">{plainType(type)}</td>
                <td>
                  <Bars
                    label={`Values of ${name}`}
                    bars={bars.map(([label, value]) => ({
                      value,
                      title: `${label}: ${counted(value, "row")}`,
                    }))}
                  />
                  {isPartial && <small className="muted">the commonest</small>}
                </td>
                {[nulls, distinct].map((it, j) => (
                  <td key={j} className="number">{it === undefined ? "…" : grouped(it)}</td>
                ))}
                {[0, 1].map((end) => (
                  <td key={end} title={range?.[end]?.text}>{range?.[end]?.text}</td>
                ))}
              </tr>
            );
          })}
        </tbody>
      </table>
    </div>
  );
}
