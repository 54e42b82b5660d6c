// Files and folders that are dropped on the page.

/** @typedef {{folders: string[], file?: File}} Found a file with the folders above it, or an empty folder */

/**
 * @param {FileSystemEntry} entry
 * @param {string[]} folders
 * @returns {Promise<Found[]>}
 */
async function walk(entry, folders) {
  if (entry.isFile) return [{ folders, file: await new Promise((found, failed) => /** @type {FileSystemFileEntry} */ (entry).file(found, failed)) }];
  const [reader, own, below] = [/** @type {FileSystemDirectoryEntry} */ (entry).createReader(), [...folders, entry.name], /** @type {Found[][]} */ ([])];
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const entries = await new Promise((found, failed) => reader.readEntries(found, failed));
    if (!entries.length) return below.length ? below.flat() : [{ folders: own }];
    for (const inner of entries) below.push(await walk(inner, own));
  }
}

/**
 * @param {HTMLInputElement} input it is emptied, so that the same choice counts again
 * @returns {Found[]}
 */
export function takeChosen(input) {
  const found = [...(input.files ?? [])].map((file) => ({ file, folders: file.webkitRelativePath.split("/").slice(0, -1) }));
  input.value = "";
  return found;
}

/**
 * The whole page takes a drop, or a near miss would open the file in the browser.
 * @param {(over: Element) => HTMLElement | null} targetAt what would receive it, which is then lit
 * @param {(found: Found[], target: HTMLElement) => unknown} receive
 */
export function acceptDrops(targetAt, receive) {
  /** @type {HTMLElement | null} */
  let lit = null;
  /** @param {HTMLElement | null} target */
  function light(target) {
    lit?.classList.remove("dragged-over");
    (lit = target)?.classList.add("dragged-over");
  }
  /** @param {DragEvent} event */
  function targetOf(event) {
    if (!event.dataTransfer?.types.includes("Files")) return null;
    event.preventDefault();
    const target = targetAt(event.target instanceof Element ? event.target : document.body);
    event.dataTransfer.dropEffect = target ? "copy" : "none";
    return target;
  }
  document.addEventListener("dragover", (event) => light(targetOf(event)));
  document.addEventListener("dragleave", () => light(null));
  document.addEventListener("drop", async (event) => {
    const target = targetOf(event);
    light(null);
    if (!target || !event.dataTransfer) return;
    // They can be asked for only during the event.
    const items = [...event.dataTransfer.items].map((item) => ({ entry: item.webkitGetAsEntry(), file: item.getAsFile() }));
    const lists = items.map(({ entry, file }) => (entry?.isDirectory ? walk(entry, []) : file ? [{ folders: [], file }] : []));
    receive((await Promise.all(lists)).flat(), target);
  });
}
