/**
 * The browser keeps each unsaved draft, so that it outlasts the page and the server: once for this
 * tab, and once for any later one. Other tabs may have drafts of the same workflow.
 */
interface Kept {
  /** That of the file that it was made from. */
  version: string;
  text: string;
}

const nameOf = (key: string) => `draft ${key}`;

/** This tab's own, or else the one that was kept last, which then becomes its own. */
export function takeKeptDraft(key: string): Kept | undefined {
  const name = nameOf(key), json = sessionStorage.getItem(name) ?? localStorage.getItem(name);
  const kept: Kept | undefined = json === null ? undefined : JSON.parse(json);
  keepDraft(key, kept);
  return kept;
}

export function keepDraft(key: string, kept: Kept | undefined): void {
  const name = nameOf(key), own = sessionStorage.getItem(name);
  if (kept === undefined) {
    sessionStorage.removeItem(name);
    if (localStorage.getItem(name) === own) localStorage.removeItem(name);
    return;
  }
  try {
    for (const storage of [sessionStorage, localStorage]) {
      storage.setItem(name, JSON.stringify(kept));
    }
  } catch {
    // The storage is full. The page still asks before it closes.
  }
}
