/** The results that the page's grids show. Their files end with the editor. */
import { namesIn, removeIfThere, temporaryFolder } from "../../../base/disk.ts";
import { orElse } from "../../../base/errors.ts";
import { within } from "../../../base/paths.ts";
import { Database } from "../../../ffi/sqlite/mod.ts";
import { type Cell, type ColumnProfile, Refusal, type ResultInfo } from "../protocol.ts";
import { cellOf } from "./cells.ts";
import { profileResult } from "./profile.ts";
import { resultPath, sortKey, sortResult } from "./result_file.ts";
import { ask } from "./thread.ts";

const MOST_KEPT = 24;
/** These are done sooner than a thread starts. */
const FEW_ROWS = 50_000;
const PATIENT = { timeLimit: 120_000 };

export interface Order {
  /** A column's position. */
  sort?: number;
  descending?: boolean;
}

export class Results implements Disposable {
  readonly #cleanup = new DisposableStack();
  /** The one that was used last comes last. */
  readonly #kept = new Map<string, ResultInfo>();
  readonly #sorted = new Map<string, Promise<void>>();
  #folder: string | undefined;

  get folder(): string {
    return this.#folder ??= temporaryFolder(this.#cleanup);
  }

  keep(...results: (ResultInfo | undefined)[]): void {
    for (const result of results) if (result) this.#kept.set(result.id, result);
    for (const id of [...this.#kept.keys()].slice(0, -MOST_KEPT)) {
      this.#kept.delete(id);
      for (const name of namesIn(this.folder).filter((it) => it.startsWith(id))) {
        orElse(undefined, () => removeIfThere(within(this.folder, name)));
      }
    }
  }

  async rows(
    id: string,
    from: number,
    count: number,
    { sort, descending }: Order,
  ): Promise<Cell[][]> {
    const { path, info } = this.#find(id, sort);
    const target = resultPath(this.folder, `${id}-${sort}`);
    if (sort !== undefined) {
      const input = { path, column: sort, target };
      const sorting = () =>
        info.count <= FEW_ROWS ? Promise.try(sortResult, input) : ask("sorting", input, PATIENT);
      if (!this.#sorted.has(target)) this.#sorted.set(target, sorting());
      await this.#sorted.get(target);
    }
    using db = new Database(path, { access: "read" });
    if (sort !== undefined) db.run("attach ? as sorted", target);
    const tables = sort === undefined ? "rows p" : "places p cross join rows r on r.rowid = place";
    const where = descending
      ? "p.rowid <= ? order by p.rowid desc"
      : "p.rowid > ? order by p.rowid";
    const sql = `select ${sort === undefined ? "p" : "r"}.* from ${tables} where ${where} limit ?`;
    const start = descending ? info.count - from : from;
    return db.all(sql, BigInt(start), BigInt(count)).map((row) => row.map(cellOf));
  }

  profile(id: string, column: number): ColumnProfile | Promise<ColumnProfile> {
    const { path, info } = this.#find(id, column), input = { path, column };
    return info.count <= FEW_ROWS ? profileResult(input) : ask("summary", input, PATIENT);
  }

  /** The bytes of a file with all the rows. */
  async export(id: string, format: string, { sort, descending }: Order) {
    const { path, info: { columns } } = this.#find(id, sort);
    const keys = sort === undefined ? ["rowid"] : [sortKey(sort), "rowid"];
    const order = `order by ${keys.map((key) => descending ? `${key} desc` : key)}`;
    const target = within(this.folder, `${crypto.randomUUID()}.${format}`);
    using _ = { [Symbol.dispose]: () => removeIfThere(target) };
    await ask("export", { path, columns, order, target }, PATIENT);
    return await Deno.readFile(target);
  }

  #find(id: string, column = 0) {
    const info = this.#kept.get(id);
    if (info === undefined) {
      throw new Refusal(404, "these rows are no longer kept: ask for them again");
    }
    if (column >= info.columns.length) throw new Refusal(400, "there is no such column");
    this.#kept.delete(id);
    this.#kept.set(id, info);
    return { path: resultPath(this.folder, id), info };
  }

  [Symbol.dispose](): void {
    this.#cleanup.dispose();
  }
}
