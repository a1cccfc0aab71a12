/**
 * The browser keeps each unsaved draft, so that it outlasts the page and the server: once for this
 * tab, and once in a list for any later one. Each tab changes only its own entry in that list.
 */
interface Kept {
  /** That of the file that it was made from. */
  version: string;
  text: string;
}

const nameOf = (key: string) => `draft ${key}`;

/** Those of other tabs, open or closed, with the newest last. */
function othersOf(key: string): Kept[] {
  const name = nameOf(key), own = sessionStorage.getItem(name);
  const all: Kept[] = [JSON.parse(localStorage.getItem(name) ?? "[]")].flat();
  return all.filter((it) => JSON.stringify(it) !== own);
}

/**
 * This tab's own, or else the one that was kept last, which then becomes its own. One that is the
 * same as the `saved` text is dropped.
 */
export function takeKeptDraft(key: string, saved: string): Kept & { others: number } | undefined {
  const name = nameOf(key), own = sessionStorage.getItem(name);
  const all: Kept[] = [...othersOf(key), ...own === null ? [] : [JSON.parse(own)]];
  const others = all.filter(({ text }) => text !== saved), kept = others.pop();
  store(key, others, kept);
  return kept && { ...kept, others: others.length };
}

export function keepDraft(key: string, kept: Kept | undefined): void {
  if (kept === undefined && sessionStorage.getItem(nameOf(key)) === null) return;
  store(key, othersOf(key).filter(({ text }) => text !== kept?.text), kept);
}

function store(key: string, others: Kept[], own: Kept | undefined): void {
  const name = nameOf(key), all = others.concat(own ?? []);
  try {
    if (all.length === 0) localStorage.removeItem(name);
    else localStorage.setItem(name, JSON.stringify(all));
    if (own === undefined) sessionStorage.removeItem(name);
    else sessionStorage.setItem(name, JSON.stringify(own));
  } catch {
    // The storage is full. The page still asks before it closes.
  }
}
