import { suggestion } from "../../../base/wording.ts";
import { allGroups } from "../../../functions/mod.ts";
import { type Declaration, signatureOf } from "../../../functions/runtime/declare.ts";
import { describeFunction } from "../../../functions/runtime/reference.ts";
import { UsageError } from "../../errors.ts";
import { print, printJson } from "../output.ts";
import { LIST_FORMAT, type Verb } from "../verb.ts";

const namesOf = ({ name, aliases = [] }: Declaration) =>
  [name, ...aliases].map((it) => it.toLowerCase());

export const verb: Verb = {
  usage: "[name]",
  details: "The name is a function's or a family's. SQLite's own functions are not listed.",
  flags: LIST_FORMAT,
  run({ words: [name], get }) {
    const all = allGroups();
    const wanted = name?.toLowerCase();
    const isNamed = (it: Declaration) => namesOf(it).includes(wanted ?? "");
    const isFunction = all.some(({ functions }) => functions.some(isNamed));
    const families = all.flatMap((family) => {
      const isWhole = !isFunction && (wanted === undefined || family.name === wanted);
      const functions = isWhole ? family.functions : family.functions.filter(isNamed);
      return functions.length === 0 ? [] : { ...family, functions };
    });
    if (families.length === 0 && name !== undefined) {
      const known = all.flatMap((family) => [family.name, ...family.functions.flatMap(namesOf)]);
      throw new UsageError(`sqlite-wf adds no function "${name}"`, {
        advice: suggestion(name, known),
      });
    }
    if (get("format") === "json") {
      return printJson(families.flatMap((family) => {
        return family.functions.map((it) => {
          const { name, aliases = [], kind, summary } = it;
          return { name, aliases, family: family.name, kind, signature: signatureOf(it), summary };
        });
      }));
    }
    const sections = families.flatMap(({ name, title, functions }) => {
      if (isFunction) {
        return functions.map((it) => `${signatureOf(it)}\n\n${describeFunction(it)}\n`);
      }
      const lines = functions.map((it) => `  ${signatureOf(it).padEnd(44)} ${it.summary}\n`);
      return `${title} (${name})\n${lines.join("")}`;
    });
    print(sections.join("\n"));
  },
};
