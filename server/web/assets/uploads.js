// A user's uploads. Folders stay folders, and a name that is taken is asked about.
import { call } from "./api.js";
import { ask } from "./dialogs.js";
import { acceptDrops, takeChosen } from "./dropped.js";
import { base, byId, on, refresh, say } from "./page.js";
import { toastFailure } from "./toast.js";
import { transfer } from "./transfers.js";

/** @typedef {import("./dropped.js").Found} Found */
/** @typedef {{reference: string, isNew: boolean}} Folder */

const endpoint = `${base}/api/uploads`;

/**
 * @param {Folder} folder
 * @param {"file" | "folder"} type
 * @param {string} name
 * @returns {Promise<string | undefined>} its id, if the folder has one that the user may write
 */
async function find({ reference, isNew }, type, name) {
  if (isNew) return undefined;
  const { items } = await call("GET", `${base}/api/search?${new URLSearchParams({ q: name, type, limit: "1000" })}`);
  const isHere = (/** @type {import("./api.js").Json} */ it) => (reference ? it.parent === reference : it.parent === null && it.owner === document.body.dataset.user);
  return items.find((/** @type {import("./api.js").Json} */ it) => it.name === name.normalize() && it.level !== "READ" && isHere(it))?.id;
}

/**
 * @param {string} top
 * @returns {(path: string[]) => Promise<Folder>} finds or makes each folder once
 */
function foldersBelow(top) {
  const known = new Map([["", Promise.resolve({ reference: top, isNew: false })]]);
  /** @type {(parent: Folder, name: string) => Promise<Folder>} */
  const open = async (parent, name) => {
    const found = await find(parent, "folder", name);
    const id = found ?? (await call("POST", `${base}/api/resources`, { type: "folder", name, parent: parent.reference || null })).id;
    return { reference: `folder:${id}`, isNew: !found };
  };
  /** @type {(path: string[]) => Promise<Folder>} */
  const folderAt = (path) => {
    const folder = known.get(path.join("/")) ?? folderAt(path.slice(0, -1)).then((parent) => open(parent, path[path.length - 1]));
    known.set(path.join("/"), folder);
    return folder;
  };
  return folderAt;
}

/**
 * @param {Found[]} found
 * @param {string} parent empty for the top
 */
async function add(found, parent) {
  const [folderAt, files] = [foldersBelow(parent), /** @type {{file: File, parent: string, twin?: string}[]} */ ([])];
  for (const { folders, file } of found) {
    const folder = await folderAt(folders);
    if (file) files.push({ file, parent: folder.reference, twin: await find(folder, "file", file.name) });
  }
  const taken = files.filter((it) => it.twin);
  const answers = { skip: say("skip"), both: say("keep-both"), replace: say("replace") };
  const question = () => (taken.length > 1 ? say("names-taken", { count: taken.length }) : say("name-taken", { name: taken[0].file.name }));
  const choice = taken.length ? await ask(question(), answers) : "both";
  const wanted = files.filter((it) => choice && !(it.twin && choice === "skip"));
  await transfer(wanted.map(({ file, parent, twin }) => ({ file, endpoint, metadata: { parent, file: (choice === "replace" && twin) || "" } })));
  await refresh();
}

/**
 * @param {Found[]} found
 * @param {string} id
 */
async function addVersion([{ file }], id) {
  if (file) await transfer([{ file, endpoint, metadata: { file: id } }]);
  await refresh();
}

on("change", "#upload input", (input) => {
  input.closest("details").open = false;
  add(takeChosen(input), byId("upload").dataset.parent).catch(toastFailure);
});
on("change", "#replace input", (input) => addVersion(takeChosen(input), byId("replace").dataset.file).catch(toastFailure));

acceptDrops(
  (over) => (document.querySelector("dialog[open]") ? null : (over.closest("tr[data-drop]") ?? (byId("upload") && byId("page")))),
  (found, target) => add(found, target.dataset.drop ?? byId("upload").dataset.parent).catch(toastFailure),
);
