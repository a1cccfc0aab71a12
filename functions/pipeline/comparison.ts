/** What the writes and the deletes of a `sync` or `history` both ask of the target and its stages. */
import { Failure } from "../../base/errors.ts";
import { counted, shorten } from "../../base/wording.ts";
import { VALID_FROM, VALID_TO } from "./columns.ts";
import type { SelfReference } from "./foreign_keys.ts";
import type { Load } from "./sink.ts";
import {
  type Assignments,
  liveSql,
  sameKeySql,
  type StagedTable,
  whereSql,
} from "./staged_table.ts";

export class Comparison {
  readonly #now = new Date().toISOString().slice(0, -1).replace("T", " ");
  #hasAllKeys: boolean;
  #selfReferences: SelfReference[] | undefined;

  constructor(readonly target: StagedTable, readonly load: Load) {
    this.#hasAllKeys = target.keyStage === target.stage;
  }

  live(prefix = ""): string {
    return liveSql(this.load.options, this.target.modeColumn, prefix);
  }

  /** Those among the written columns. The versions of a row cannot refer to each other. */
  get references(): SelfReference[] {
    const isWritten = (name: string) => this.target.columns.some(({ quoted }) => quoted === name);
    return this.#selfReferences ??= this.load.mode === "history" ? [] : this.target.selfReferences()
      .filter(({ pairs }) => pairs.every(({ from, to }) => isWritten(from) && isWritten(to)));
  }

  succeeds(work: () => void): boolean {
    return this.target.attempt(work) === undefined;
  }

  count(condition: string): number {
    const sql = `select count(*) from ${this.target.table} where ${this.live()} and ${condition}`;
    return Number(this.target.rows(sql)[0]![0]);
  }

  /** The table that has every key of the source. Most loads never ask. */
  allKeys(): string {
    const { target } = this, { stage, keyStage } = target;
    if (!this.#hasAllKeys) {
      const names = target.keyPlaces.map((i) => target.columns[i]!.quoted);
      target.run(`insert into ${keyStage} (${names}) select ${names} from ${stage}`);
      target.analyze?.(keyStage);
      this.#hasAllKeys = true;
    }
    return keyStage;
  }

  isMissing(): string {
    const { target } = this, same = sameKeySql(target, target.table);
    return `${this.live()} and ${whereSql(this.load.options)}
      and not exists (select 1 from ${this.allKeys()} fresh where ${same})`;
  }

  /** The current rows that meet a condition and that the source lacks. MariaDB is slow at NOT EXISTS. */
  countMissing(condition = whereSql(this.load.options)): number {
    const { target } = this, keys = target.keys.map(({ quoted }) => quoted);
    return Number(
      target.rows(
        `select count(*) from (select ${keys} from ${target.table} where ${this.live()} and ${condition}) kept
       left join ${this.allKeys()} fresh on ${sameKeySql(target, "kept")} where fresh.${
          keys[0]
        } is null`,
      )[0]![0],
    );
  }

  refuseRepeatedKeys(rows: string, owner: string): void {
    const { keys } = this.target, list = keys.map(({ quoted }) => quoted);
    const repeats = `select ${list}, row_number() over (order by ${list}) wf_n from ${rows}
      group by ${list} having count(*) > 1`;
    const [row] = this.target.rows(`select ${list} from (${repeats}) wf_repeats where wf_n = 1`);
    if (row === undefined) return;
    const key = keys.map(({ name }, i) => `${name} = ${shorten(String(row[i]))}`).join(", ");
    throw new Failure(`${owner} has more than one row with the key ${key}`, {
      advice: `Mode "${this.load.mode}" needs a key that is unique`,
    });
  }

  refuseRepeatsInTarget(): void {
    this.refuseRepeatedKeys(`${this.target.table} where ${this.live()}`, this.target.label);
  }

  /** What the mode's own columns get when a row is inserted, updated or deleted. */
  stamps(event: "insert" | "update" | "delete"): Assignments {
    const { mode, indicator } = this.load.options;
    if (mode !== "history" && indicator === undefined) return [];
    const name = indicator?.column ?? (event === "insert" ? VALID_FROM : VALID_TO);
    const { quoted, literal } = this.target.modeColumn(name);
    return [[quoted, literal(String(indicator?.[event] ?? this.#now))]];
  }

  prove(changed: number, expected: number): void {
    if (changed >= expected) return;
    const lost = counted(expected - changed, "row");
    this.load.warn("uncounted-rows", `the database did not count ${lost} as changed`);
  }
}
