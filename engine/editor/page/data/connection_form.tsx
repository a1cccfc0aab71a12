/** Makes a connection string, tests it, and keeps it as a global, where no workflow file holds its password. */
import { useState } from "react";
import { counted } from "../../../../base/wording.ts";
import { withAttribute } from "../../../../functions/odbc/connection_string.ts";
import { variableName } from "../../../workflow/model.ts";
import type { Drivers, GlobalEntry, RemoteTable } from "../../protocol.ts";
import { api } from "../api.ts";
import { sentence } from "../app.ts";
import { useFetched } from "../store.ts";
import { Button, Choice, Field, Input } from "../widgets.tsx";

const KEYWORDS = {
  Server: "Server",
  Port: "Port",
  Database: "Database",
  User: "Uid",
  Password: "Pwd",
};

export const isConnection = ({ value }: GlobalEntry) =>
  /(^|;)\s*(driver|dsn|filedsn)\s*=/i.test(value);

export function ConnectionForm(
  { onSaved }: { onSaved(name: string, globals: GlobalEntry[]): void },
) {
  const { data } = useFetched<Drivers>("drivers", {}), { drivers = [], sources = [] } = data ?? {};
  const [typed, setTyped] = useState<Record<string, string>>({});
  const [verdict, setVerdict] = useState<[tone: string, text: string]>();
  const choices = [
    ...drivers.map((name) => [withAttribute("", "Driver", name), name]),
    ...sources.map((name) => [withAttribute("", "DSN", name), `${name} (data source)`]),
  ];
  const { Name = "", Driver = "", More = "" } = typed;
  // Microsoft's drivers ignore the keyword Port.
  const values: typeof typed = /sql server/i.test(Driver) && typed.Port
    ? { ...typed, Server: `${typed.Server ?? ""},${typed.Port}`, Port: "" }
    : typed;
  const connection = Object.entries(KEYWORDS).reduce(
    (text, [label, keyword]) => values[label] ? withAttribute(text, keyword, values[label]) : text,
    [Driver, More.trim()].filter(Boolean).join(";"),
  );
  const change = (label: string) => (text: string) => {
    setTyped({ ...typed, [label]: text });
    setVerdict(undefined);
  };
  const field = (label: string, placeholder?: string) => (
    <Field key={label} label={label}>
      <Input
        aria-label={label}
        type={label === "Password" ? "password" : "text"}
        placeholder={placeholder}
        value={typed[label] ?? ""}
        onText={change(label)}
      />
    </Field>
  );
  const fail = (error: unknown) => setVerdict(["error", sentence(error)]);
  const test = async () => {
    setVerdict(["running", "Connecting…"]);
    const tables = await api<RemoteTable[]>("POST", "remote-tables", { connection });
    setVerdict(["done", `Connected. It has ${counted(tables.length, "table")}.`]);
  };
  const save = async () => {
    const name = variableName(Name);
    if ((await api<GlobalEntry[]>("GET", "globals")).some((it) => it.name === name)) {
      throw new Error(`There is a global ${name} already`);
    }
    onSaved(name, await api("PUT", "globals", { name, value: connection }));
  };
  return (
    <div className="connection" role="group" aria-label="New connection">
      {field("Name", "ERP")}
      <Field label="Driver">
        <Choice
          label="Driver"
          value={Driver}
          choices={[
            ["", !data || choices.length > 0 ? "Choose…" : "None is installed"],
            ...choices,
          ]}
          onChange={change("Driver")}
        />
      </Field>
      {Object.keys(KEYWORDS).map((label) =>
        field(label, Driver.startsWith("DSN=") ? "as in the data source" : undefined)
      )}
      {field("More", "Encrypt=yes;…")}
      {verdict && <p className={`finding ${verdict[0]}`} role="status">{verdict[1]}</p>}
      <footer>
        <Button disabled={!connection} onClick={() => test().catch(fail)}>Test</Button>
        <Button
          className="primary"
          disabled={!connection || !Name.trim()}
          onClick={() => save().catch(fail)}
        >
          Save the connection
        </Button>
      </footer>
    </div>
  );
}
