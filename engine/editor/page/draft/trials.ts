/** Tries a part of an open workflow, as it stands in the page. */
import { derived, type Place } from "../../../workflow/model.ts";
import type { Tried, TryRequest } from "../../protocol.ts";
import { api } from "../api.ts";
import { askUser, sentence } from "../app.ts";
import { Store } from "../store.ts";
import { type Draft, unsavedTexts } from "./draft.ts";
import { runControlsOf } from "./run_controls.ts";

interface TrialsState {
  /** What is tried, to go before the task's name. */
  title: string;
  /** How many tries there have been. */
  count: number;
  isBusy: boolean;
  tried?: Tried;
  error?: string;
}

const TITLES = { statement: "a statement of", task: "the task", path: "all up to" };

export const trialsOf = derived((draft: Draft) => new Trials(draft));

export class Trials extends Store<TrialsState> {
  constructor(readonly draft: Draft) {
    super({ title: "", count: 0, isBusy: false });
  }

  /** Without a task, it is the one at `place`. */
  try(extent: TryRequest["extent"], task: string | undefined, place?: Place): Promise<void> {
    const { draft } = this, controls = runControlsOf(draft);
    return controls.withArguments((args) => {
      const { key, state: { text } } = draft, { database } = controls.state;
      return this.#send({
        key,
        text,
        database,
        args,
        extent,
        task,
        place,
        drafts: unsavedTexts(),
        allowed: [],
      });
    });
  }

  stop(): Promise<void> {
    return api("DELETE", "try");
  }

  async #send(request: TryRequest): Promise<void> {
    const count = this.state.count + 1;
    this.set({
      title: TITLES[request.extent],
      count,
      isBusy: true,
      tried: undefined,
      error: undefined,
    });
    runControlsOf(this.draft).set({ tab: "Try" });
    const answer: Partial<TrialsState> = await api<Tried>("POST", "try", request)
      .then((tried) => ({ tried }), (error) => ({ error: sentence(error) }));
    if (count !== this.state.count) return;
    const unallowed = answer.tried?.unallowed ?? [];
    this.set({ isBusy: false, ...unallowed.length === 0 && answer });
    if (unallowed.length === 0) return;
    const deeds = unallowed.map((it) => it.includes(" ") ? `sends ${it}` : `calls ${it}()`);
    const action = () =>
      void this.#send({ ...request, allowed: [...request.allowed, ...unallowed] });
    askUser({
      title: "This cannot be rolled back",
      message:
        `It ${
          deeds.join(", ")
        }. What that does to files, other databases or the system stays done.` +
        (request.allowed.length > 0 ? " The calls that you allowed before are made again." : ""),
      choices: [{ label: "Try it all the same", isDangerous: true, action }],
    });
  }
}
