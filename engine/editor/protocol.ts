/** What the server and the page tell each other. */
import { Failure } from "../../base/errors.ts";
import type { RunRecord, RunStatus, StepRecord } from "../journal/records.ts";
import type { Place } from "../workflow/model.ts";
import type { Activity } from "./activity.ts";

export interface WorkflowEntry {
  /** Its path, with `#id` for one in `prefs.sqlite`. */
  key: string;
  name: string;
  category?: string;
  description?: string;
  error?: string;
  isLegacy: boolean;
}

export interface WorkflowFile {
  key: string;
  name: string;
  /** Its file, as it is best shown. For one in `prefs.sqlite`, the file that saving would make. */
  file: string;
  format: "yaml" | "sql" | "legacy";
  text: string;
  /** Tells one content of the file from another. It is empty if there is no file. */
  version: string;
  /** The database that the original ran it on. */
  database?: string;
}

export interface Start {
  /** The workflow on the command line. */
  key?: string;
  /** The current folder, with its final separator. */
  folder: string;
}

export interface Finding {
  severity: "error" | "warning";
  message: string;
  task?: string;
  place?: Place;
}

export interface Checked {
  findings: Finding[];
  /** The variables that the workflow knows, if it could be read. */
  variables?: string[];
  /** The keys of the workflows that it runs, at any depth. */
  subflows?: string[];
  /** The positions of the arguments that it uses as passwords. */
  secretArgs?: number[];
}

export interface FunctionEntry {
  name: string;
  signature: string;
  summary: string;
  options?: [name: string, description: string][];
}

export interface GlobalEntry {
  name: string;
  value: string;
  /** Whether `value` hides a password, and so is not the true value. */
  isMasked: boolean;
  /** Why a run would refuse it. */
  fault?: string;
}

export interface JobRequest {
  key: string;
  database: string;
  args: string[];
  /** The run to carry on. */
  resume?: number;
}

export interface LogLine {
  time: string;
  level: "info" | "warning" | "error";
  text: string;
}

/** A run that the editor has started. */
export interface Job {
  status: RunStatus;
  isStopping: boolean;
  /** Its id in the journal. */
  run: number | null;
  tasks: [name: string, Activity][];
  log: LogLine[];
  /** The end of its stdout. */
  output: string;
}

export interface RunDetail {
  run: RunRecord;
  steps: StepRecord[];
  /** The workflow as it was then, without its passwords. */
  text?: string;
}

export interface Cell {
  text: string;
  type: "null" | "number" | "text" | "blob";
}

export interface QueryResult {
  columns: string[];
  rows: Cell[][];
  hasMore: boolean;
}

/** Rows that the server keeps for a grid. */
export interface ResultInfo {
  id: string;
  /** `longest` is the most characters of a value among the first rows. */
  columns: { name: string; type: string; longest: number }[];
  count: number;
  /** There were more. */
  isCut: boolean;
}

export interface ColumnProfile {
  nulls: number;
  distinct: number;
  range?: [least: Cell, most: Cell];
  /** Equal ranges of numbers or dates, or else values. */
  bars: [label: string, count: number][];
  /** The bars are only the commonest values. */
  isPartial: boolean;
}

export interface TryRequest {
  key: string;
  text: string;
  database: string;
  args: string[];
  /** `path` runs the workflow from its start, up to the task and including it. */
  extent: "statement" | "task" | "path";
  task?: string;
  /** The cursor. */
  place?: Place;
  /** The unsaved texts of other workflows, by key. */
  drafts: Record<string, string>;
  /** The functions that may run though no rollback undoes them. */
  allowed: string[];
}

/** A count is NULL where the table does not exist. */
export interface TableChange {
  table: string;
  before: number | null;
  after: number | null;
  rows?: ResultInfo;
}

export interface Tried {
  task?: string;
  /** The start of its text, if only one was tried. */
  statement?: string;
  /** The last run, whose variables it starts from. */
  run?: number;
  variables: [name: string, value: string | null, isFromRun: boolean][];
  /** The tasks on the way to it. */
  path: string[];
  milliseconds: number;
  result?: ResultInfo;
  /** Rows inserted, updated or deleted. */
  changed: number;
  changes: TableChange[];
  warnings: string[];
  /** The statements that cannot run in a transaction. */
  skipped: string[];
  /** With any, it has stopped before the first of these functions, to ask. */
  unallowed: string[];
  error?: string;
}

/** A schema, if there is one, and a name. */
export type RemoteTable = string[];

export interface PreviewRequest {
  path?: string;
  /** A global's name. */
  connection?: string;
  table?: RemoteTable;
  target: string;
  /** As they were typed. */
  options: Record<string, string>;
}

export interface Preview {
  /** The statement that loads it. */
  sql: string;
  rows: ResultInfo;
  bad?: ResultInfo;
  warnings: { name: string; message: string; isHarmless: boolean }[];
}

export interface Drivers {
  drivers: string[];
  sources: string[];
}

export interface Folder {
  parent: string;
  entries: { name: string; path: string; isFolder: boolean }[];
}

export interface Night extends Pick<RunRecord, "id" | "status" | "started_at"> {
  milliseconds: number;
  rows: number;
}

export interface Overview {
  key: string;
  name: string;
  /** Whether the editor can open it. */
  isListed: boolean;
  last?: RunRecord;
  /** Its latest runs, oldest first. */
  nights: Night[];
  /** What is unusual about the last one. */
  remarks: string[];
}

/** The columns of each table and view. */
export type Tables = [name: string, columns: string[]][];

/** A request that is turned down, with its HTTP status and the reason for the user. */
export class Refusal extends Failure {
  constructor(readonly status: 400 | 403 | 404 | 408 | 409 | 413, message: string) {
    super(message);
  }
}
