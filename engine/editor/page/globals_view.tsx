import { useState } from "react";
import { variableName } from "../../workflow/model.ts";
import type { GlobalEntry } from "../protocol.ts";
import { api } from "./api.ts";
import { askUser, report } from "./app.ts";
import { ConnectionForm } from "./data/connection_form.tsx";
import { useFetched } from "./store.ts";
import { Button, CommitInput, Input } from "./widgets.tsx";

export function GlobalsView() {
  const { data, error } = useFetched<GlobalEntry[]>("globals", {});
  const [changed, setChanged] = useState<GlobalEntry[]>();
  const [name, setName] = useState(""), [value, setValue] = useState("");
  const [isAdding, setAdding] = useState(false);
  const globals = changed ?? data ?? [];
  const put = async (name: string, value: string) =>
    setChanged(await api("PUT", "globals", { name, value }));
  const add = async () => {
    if (globals.some((it) => it.name === variableName(name))) {
      throw new Error(`There is a global ${variableName(name)} already`);
    }
    await put(name.trim(), value);
    setName("");
    setValue("");
  };
  const askToRemove = (name: string) => {
    const action = async () => setChanged(await api("DELETE", "globals", { name }));
    const choices = [{ label: "Delete", isDangerous: true, action }];
    askUser({ title: `Delete ${name}?`, message: "This cannot be undone.", choices });
  };
  return (
    <>
      <header className="bar">
        <h1>Globals</h1>
        <span className="muted clip">Every workflow can read them. A change is saved at once.</span>
      </header>
      <div className="globals">
        {error && <p className="finding error">{error}</p>}
        {globals.map(({ name, value, isMasked, fault }) => (
          <div key={name} className="global">
            <code className="clip">{name}</code>
            <CommitInput
              hasLines
              className="mono"
              aria-label={`Value of ${name}`}
              title={isMasked
                ? "The password is hidden. To change the value, type it again."
                : undefined}
              value={value}
              onCommit={(text) => put(name, text)}
            />
            <Button icon="trash" label={`Delete ${name}`} onClick={() => askToRemove(name)} />
            {fault && <p className="finding warning">Every run will fail: {fault}</p>}
          </div>
        ))}
        <div
          className="global"
          onKeyDown={({ key, target }) =>
            key === "Enter" && target instanceof HTMLInputElement && add().catch(report)}
        >
          <Input
            className="mono"
            placeholder="$NAME"
            aria-label="Name of a new global"
            value={name}
            onText={setName}
          />
          <Input
            className="mono"
            placeholder="value"
            aria-label="Value of a new global"
            value={value}
            onText={setValue}
          />
          <Button icon="plus" label="Add the global" disabled={name.trim() === ""} onClick={add} />
        </div>
        {isAdding
          ? (
            <div className="card">
              <header>
                <h2 className="spacer">New connection</h2>
                <Button icon="close" label="Cancel" onClick={() => setAdding(false)} />
              </header>
              <ConnectionForm
                onSaved={(_, all) => {
                  setChanged(all);
                  setAdding(false);
                }}
              />
            </div>
          )
          : (
            <Button icon="plus" className="add" onClick={() => setAdding(true)}>
              Add a connection
            </Button>
          )}
      </div>
    </>
  );
}
