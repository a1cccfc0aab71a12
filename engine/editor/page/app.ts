/** What the whole page shares: where the user is, the lists, and the questions put to the user. */
import type { FunctionEntry, WorkflowEntry } from "../protocol.ts";
import { api } from "./api.ts";
import { Store } from "./store.ts";

/** Kept in the address, so that the browser's Back and Reload work. */
type Address = Partial<
  Record<"workflow" | "task" | "journal" | "run" | "globals" | "morning", string>
>;

export interface Question {
  title: string;
  message?: string;
  /** The label and first value of a text field. */
  field?: [label: string, value: string];
  isPassword?: boolean;
  /** If an action throws, the question stays open and shows why. */
  choices: { label: string; isDangerous?: boolean; action(text: string): unknown }[];
}

interface AppState {
  place: Address;
  folder: string;
  workflows?: WorkflowEntry[];
  /** The keys of the workflows that have changes to save. */
  unsaved: readonly string[];
  functions: FunctionEntry[];
  /** The server has ended, or another has taken its place. */
  isCutOff?: boolean;
  question?: Question;
  notice?: { text: string; isError: boolean };
}

const placeInAddress = (): Address =>
  Object.fromEntries(new URLSearchParams(location.hash.slice(1)));

export const app = new Store<AppState>({
  place: placeInAddress(),
  folder: "",
  unsaved: [],
  functions: [],
});

addEventListener("hashchange", () => {
  app.set({ place: placeInAddress() });
  dismiss();
});

export function linkTo(place: Address): string {
  return `#${new URLSearchParams(place)}`;
}

export function go(place: Address, how: "assign" | "replace" = "assign"): void {
  location[how](linkTo(place));
}

export async function refreshWorkflows(): Promise<void> {
  app.set({ workflows: await api("GET", "workflows") });
}

export function askUser(question: Question): void {
  app.set({ question });
}

export function notify(text: string): void {
  app.set({ notice: { text, isError: false } });
}

export function report(error: unknown): void {
  app.set({ notice: { text: sentence(error), isError: true } });
}

export function dismiss(): void {
  app.set({ notice: undefined });
}

/** After a success, an earlier refusal would seem to be about it. */
export function dismissError(): void {
  if (app.state.notice?.isError) dismiss();
}

/** The engine's messages start in lower case, to follow `error:`. */
export function sentence(error: unknown): string {
  const text = error instanceof Error ? error.message : String(error);
  return text.replace(/^[a-z](?=[a-z]* )/, (first) => first.toUpperCase());
}

export function shownPath(path: string): string {
  const { folder } = app.state;
  return path.startsWith(folder) ? path.slice(folder.length) : path;
}
