// The file list: selecting, and what is done to one item or to several.
import { call, resourceUrl } from "./api.js";
import { ask } from "./dialogs.js";
import { fieldsOf, onSubmit, senders } from "./forms.js";
import { all, base, byId, enhance, on, refresh, say } from "./page.js";
import { goAndSay, toast, toastFailure } from "./toast.js";

/** @typedef {{reference: string, name: string, may: string}} Item */

const OWN_DRAG = "application/x-shareledger-items";
const ticks = () => all(document, ".listing tbody [type=checkbox]");
/** @returns {Item[]} */
const selected = () => ticks().filter((tick) => tick.checked).map((tick) => tick.closest("tr").dataset);
/** @type {(items: Item[], command: string) => boolean} */
const allow = (items, command) => items.every((item) => item.may.includes(command));

/** What a dialog or a drag is about. */
let inHand = /** @type {Item[]} */ ([]);

function showSelection() {
  const [bar, items, whole] = [byId("selection"), selected(), byId("select-all")];
  bar.hidden = !items.length;
  bar.querySelector("strong").textContent = say("selected", { count: items.length });
  for (const button of all(bar, "button")) button.disabled = !allow(items, button.dataset.command);
  whole.checked = items.length === ticks().length;
  whole.indeterminate = items.length > 0 && !whole.checked;
}

/**
 * Goes on after a refusal, which names its item.
 * @param {Item[]} items
 * @param {(item: Item) => Promise<unknown>} change
 */
async function changeEach(items, change) {
  const [changed, failures] = [/** @type {Item[]} */ ([]), /** @type {string[]} */ ([])];
  for (const item of items) await change(item).then(() => changed.push(item), (error) => failures.push(`${item.name}: ${error.message}`));
  return { changed, failure: failures.slice(0, 3).join("\n") };
}

/** @param {Item[]} items */
async function restore(items) {
  const { failure } = await changeEach(items, (it) => call("POST", `${resourceUrl("/api/trash", it.reference)}/restore`, { sharing: true }));
  await refresh();
  toast(failure || say("restored"), { failed: Boolean(failure) });
}

/**
 * @param {Item[]} trashed
 * @param {string} [failure]
 */
function offerUndo(trashed, failure) {
  const text = trashed.length === 1 ? say("trashed-one", trashed[0]) : say("trashed", { count: trashed.length });
  const undo = trashed.length ? () => restore(trashed) : undefined;
  toast([undo && text, failure].filter(Boolean).join("\n"), { failed: Boolean(failure), undo });
}

/** @param {Item[]} items */
async function trash(items) {
  const { changed, failure } = await changeEach(items, (it) => call("DELETE", `${resourceUrl("/api/resources", it.reference)}?recursive=true`));
  if (changed.some((it) => it.reference === byId("current")?.dataset.reference)) {
    sessionStorage.setItem("trashed", JSON.stringify(changed));
    return goAndSay(all(document, ".crumbs a").at(-1).href, "");
  }
  await refresh();
  offerUndo(changed, failure);
}

/**
 * @param {Item[]} items
 * @param {string} parent empty for the top
 * @param {string} name
 */
async function move(items, parent, name) {
  const { failure } = await changeEach(items, (it) => call("PATCH", resourceUrl("/api/resources", it.reference), { parent: parent || null }));
  byId("move")?.close();
  for (const tick of ticks()) tick.checked = false;
  await refresh();
  toast(failure || say(parent ? "moved" : "moved-top", { name }), { failed: Boolean(failure) });
}

/** @type {Record<string, (items: Item[]) => unknown>} */
const commands = {
  download(items) {
    const file = items.length === 1 && items[0].reference.match(/^file:(.*)/)?.[1];
    const query = new URLSearchParams(items.map((it) => ["resource", it.reference]));
    location.assign(file ? `${base}/api/files/${file}/content` : `${base}/api/zip?${query}`);
  },
  rename([item]) {
    inHand = [item];
    const form = byId("rename").querySelector("form");
    const field = form.elements.name;
    [form.dataset.url, field.value] = [resourceUrl("/api/resources", item.reference), item.name];
    byId("rename").showModal();
    field.setSelectionRange(0, item.reference.startsWith("file:") ? item.name.replace(/(?<=.)\.[^.]*$/, "").length : item.name.length);
  },
  move(items) {
    inHand = items;
    byId("move").showModal();
    byId("move").querySelector("input").click();
  },
  delete: (items) => trash(items).catch(toastFailure),
};

on("click", "[data-command]", (button) => {
  const own = button.closest("[data-reference]");
  commands[button.dataset.command](own ? [own.dataset] : selected());
});

senders.set("#rename form", async (fields, send) => {
  const isTaken = inHand[0].name !== fields.name && all(document, ".listing tbody tr").some((row) => row.dataset.name === fields.name);
  return isTaken && !(await ask(say("name-taken", fields), { yes: say("use-anyway") })) ? { done: "" } : send(fields);
});

enhance("#move form", (form) => {
  onSubmit(form, () => move(inHand, fieldsOf(form).parent, form.querySelector("input").value));
  form.elements.top.addEventListener("click", () => move(inHand, "", "").catch(toastFailure));
});

/** @type {HTMLInputElement | undefined} */
let lastTicked;
on("click", ".listing [type=checkbox]", (tick, event) => {
  const rows = ticks();
  const [from, to] = [rows.indexOf(lastTicked), rows.indexOf(tick)].sort((a, b) => a - b);
  const alike = tick.id === "select-all" ? rows : event.shiftKey && from >= 0 ? rows.slice(from, to + 1) : [];
  for (const other of alike) other.checked = tick.checked;
  lastTicked = tick;
  showSelection();
});

on("keydown", ".listing tbody tr", (row, event) => {
  const items = selected().length ? selected() : [row.dataset];
  if (event.key === "Delete" && allow(items, "delete")) commands.delete(items);
  const next = { ArrowDown: row.nextElementSibling, ArrowUp: row.previousElementSibling }[String(event.key)];
  if (next) (event.preventDefault(), next.querySelector("a").focus());
  if (event.key === "F2" && allow([row.dataset], "rename")) commands.rename([row.dataset]);
});

on("dragstart", "tr[draggable]", (row, event) => {
  inHand = selected().includes(row.dataset) ? selected() : [row.dataset];
  event.dataTransfer.setData(OWN_DRAG, "");
  event.dataTransfer.effectAllowed = "move";
});

/** @type {(target: HTMLElement, event: DragEvent) => boolean} */
const takes = (target, event) => Boolean(event.dataTransfer?.types.includes(OWN_DRAG)) && !inHand.some((it) => it.reference === target.dataset.drop);
on("dragover", "[data-drop]", (target, event) => takes(target, event) && (event.preventDefault(), target.classList.add("dragged-over")));
on("dragleave", "[data-drop]", (target) => target.classList.remove("dragged-over"));
on("drop", "[data-drop]", (target, event) => {
  target.classList.remove("dragged-over");
  if (!takes(target, event)) return;
  event.preventDefault();
  move(inHand, target.dataset.drop, target.dataset.name).catch(toastFailure);
});

// An item that was deleted on its own page.
const trashed = sessionStorage.getItem("trashed");
sessionStorage.removeItem("trashed");
if (trashed) offerUndo(JSON.parse(trashed));
