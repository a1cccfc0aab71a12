import { requireWorkflow } from "../../project/locate.ts";
import { readWorkflowText } from "../../project/workflow_text.ts";
import type { Task, Workflow } from "../../workflow/model.ts";
import { parseWorkflow } from "../../workflow/parse.ts";
import { InvalidWorkflow } from "../../workflow/problem.ts";
import { print } from "../output.ts";
import type { Verb } from "../verb.ts";

export const verb: Verb = {
  usage: "<workflow> [file]",
  details: "Prints Mermaid, or writes to the file: SVG if its name ends in .svg.",
  flags: { format: { value: ["mermaid", "svg"], help: "The format, whatever the file's name" } },
  async run({ words: [name, file], home, get }) {
    const origin = requireWorkflow(name!, home);
    const { workflow, problems } = parseWorkflow(readWorkflowText(origin), origin);
    if (workflow === undefined || problems.length > 0) throw new InvalidWorkflow(problems);
    const format = get("format") ?? (/\.svg$/i.test(file ?? "") ? "svg" : "mermaid");
    const text = format === "svg" ? await toSvg(workflow) : toMermaid(workflow);
    if (file === undefined) print(text);
    else Deno.writeTextFileSync(file, text);
  },
};

const COLOURS = { sql: "#dbeafe", var: "#dcfce7", router: "#fef3c7", sub: "#ede9fe" };
const CHARACTER_WIDTH = 7.5, MARGIN = 16;

function links({ tasks }: Workflow) {
  return tasks.flatMap((task, from) => {
    const groups: [string[], string][] = task.kind !== "router" ? [] : [
      ...task.branches.map(({ name, when, next }): [string[], string] => [next, name ?? when.text]),
      [task.otherwise, "else"],
    ];
    return [...groups, [task.next, ""] as const].flatMap(([names, label]) => {
      return names.map((name) => ({
        from,
        to: tasks.findIndex((it) => it.name === name),
        label: brief(label),
      }));
    });
  });
}

function brief(text: string): string {
  const line = text.replace(/[\s\p{Cc}]+/gu, " ").trim();
  return line.length > 40 ? `${line.slice(0, 39).toWellFormed()}…` : line;
}

function labelOf(task: Task): string {
  return brief(task.title ?? task.name);
}

function toMermaid(workflow: Workflow): string {
  const quoted = (text: string) =>
    `"${text.replace(/["#<>&`|%]/g, (it) => `#${it.charCodeAt(0)};`)}"`;
  const shapes = { sql: ["[", "]"], var: ["([", "])"], router: ["{", "}"], sub: ["[[", "]]"] };
  return [
    "flowchart TD",
    ...workflow.tasks.map((task, i) =>
      `  t${i + 1}${shapes[task.kind].join(quoted(labelOf(task)))}`
    ),
    ...links(workflow).map(({ from, to, label }) => {
      return `  t${from + 1} -->${label === "" ? "" : `|${quoted(label)}|`} t${to + 1}`;
    }),
    "",
  ].join("\n");
}

async function toSvg(workflow: Workflow): Promise<string> {
  const { graphlib, layout } = await import("@dagrejs/dagre");
  const graph = new graphlib.Graph({ multigraph: true }).setGraph({
    marginx: MARGIN,
    marginy: MARGIN,
  });
  const widthOf = (text: string) => text.length * CHARACTER_WIDTH;
  workflow.tasks.forEach((task, i) => {
    graph.setNode(String(i), { width: Math.max(100, widthOf(labelOf(task)) + 32), height: 48 });
  });
  links(workflow).forEach(({ from, to, label }, i) => {
    const size = { width: widthOf(label), height: label === "" ? 0 : 16 };
    graph.setEdge(String(from), String(to), { label, labelpos: "r", ...size }, String(i));
  });
  layout(graph);

  const escaped = (text: string) => text.replace(/[<>&"]/g, (it) => `&#${it.charCodeAt(0)};`);
  const text = (x: number, y: number, size: number, content: string) => {
    return `<text x="${x}" y="${y}" font-size="${size}">${escaped(content)}</text>`;
  };
  const arrows = graph.edges().flatMap((key) => {
    const { points, label, x, y } = graph.edge(key);
    const path = points.map((point: { x: number; y: number }) => `${point.x},${point.y}`).join(" ");
    const line =
      `<polyline points="${path}" fill="none" stroke="#64748b" marker-end="url(#arrow)"/>`;
    return label === "" ? [line] : [line, text(x, y + 4, 12, label)];
  });
  const boxes = workflow.tasks.flatMap((task, i) => {
    const { x, y, width, height } = graph.node(String(i));
    const frame = `x="${x - width / 2}" y="${y - height / 2}" width="${width}" height="${height}"`;
    return [
      `<rect ${frame} rx="8" fill="${COLOURS[task.kind]}" stroke="#64748b"/>`,
      text(x, y - 7, 10, task.kind.toUpperCase()),
      text(x, y + 12, 13, labelOf(task)),
    ];
  });
  const [width, height] = [graph.graph().width, graph.graph().height].map((size) =>
    Math.max(2 * MARGIN, size || 0)
  );
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${height}" font-family="sans-serif" text-anchor="middle">`,
    `<title>${escaped(brief(workflow.name))}</title>`,
    `<marker id="arrow" viewBox="0 0 8 8" refX="8" refY="4" markerWidth="8" markerHeight="8" orient="auto">`,
    `<path d="M0 0L8 4L0 8z" fill="#64748b"/></marker>`,
    `<rect width="100%" height="100%" fill="white"/>`,
    ...arrows,
    ...boxes,
    "</svg>\n",
  ].join("\n");
}
