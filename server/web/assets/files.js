// The file list: selecting, and what is done to one item or to several.
import { call, resourceUrl } from "./api.js";
import { ask } from "./dialogs.js";
import { fieldsOf, onSubmit, senders } from "./forms.js";
import { freeName, namesakes } from "./names.js";
import { outcomeOf } from "./outcome.js";
import { all, base, byId, enhance, on, refresh, say } from "./page.js";
import { goAndSay, isLeaving, toast, toastFailure } from "./toast.js";

/** @typedef {{reference: string, name: string, may: string, parent: string}} Item */

const MOST_FAILURES_SHOWN = 3;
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

let isBusy = false;

/**
 * Ignores a press that comes while the one before is still at work, since its items are gone by then.
 * @param {() => Promise<unknown>} work
 */
export async function oneAtATime(work) {
  if (isBusy || isLeaving()) return;
  isBusy = true;
  await work().catch(toastFailure);
  isBusy = false;
}

/**
 * Shows its progress, and goes on after a refusal, which names its item.
 * @param {Item[]} items
 * @param {(item: Item) => Promise<import("./api.js").Json>} change
 */
export async function changeEach(items, change) {
  const [changed, answers, failures] = [/** @type {Item[]} */ ([]), /** @type {{}[]} */ ([]), /** @type {string[]} */ ([])];
  for (const [index, item] of items.entries()) {
    toast(say("working", { count: items.length - index }), { lasts: true });
    await change(item).then(
      (answer) => (changed.push(item), answers.push(answer)),
      (error) => failures.push(`${item.name}: ${error.message}`),
    );
  }
  const more = failures.length > MOST_FAILURES_SHOWN ? [say("more-failures", { count: failures.length - MOST_FAILURES_SHOWN })] : [];
  return { changed, answers, failure: [...failures.slice(0, MOST_FAILURES_SHOWN), ...more].join("\n") };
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
  const undo = trashed.length ? () => oneAtATime(() => restore(trashed)) : undefined;
  toast([undo && text, failure].filter(Boolean).join("\n"), { failed: Boolean(failure), undo });
}

/** @param {Item[]} items */
async function trash(items) {
  const { changed, failure } = await changeEach(items, (it) => call("DELETE", `${resourceUrl("/api/resources", it.reference)}?recursive=true`));
  if (changed.some((it) => it.reference === byId("current")?.dataset.reference)) {
    sessionStorage.setItem("trashed", JSON.stringify(changed));
    return goAndSay(all(document, ".crumbs a").at(-1).href, {});
  }
  await refresh();
  offerUndo(changed, failure);
}

/** @param {Item} item */
const moveUrl = (item) => `${resourceUrl("/api/resources", item.reference)}?handOver=true`;

/**
 * Rehearses each move, and asks if one changes who has access. A refusal is left for the move itself to report.
 * @param {Item[]} items
 * @param {string} parent
 */
async function agreeToNewAccess(items, parent) {
  const changing = [];
  for (const item of items) {
    const impact = await call("PATCH", `${moveUrl(item)}&dryRun=true`, { parent: parent || null }).catch(() => undefined);
    if (impact?.gaining || impact?.losing || impact?.handedTo || impact?.mayOpenFurther) changing.push({ item, impact });
  }
  if (!changing.length) return true;
  const { item, impact } = changing[0];
  const lines = [
    say("move-changes", item),
    impact.gaining && say("move-gaining", { count: impact.gaining }),
    !impact.gaining && impact.mayOpenFurther && say("move-later"),
    impact.losing && say("move-losing", { count: impact.losing }),
    impact.handedTo && say("move-handed", { name: impact.handedTo }),
    changing.length > 1 && say("move-others", { count: changing.length - 1 }),
  ];
  return Boolean(await ask(lines.filter(Boolean).join(" "), { yes: say("move") }));
}

/**
 * @param {Item[]} items
 * @param {string} [parent] empty for the top; each item's own if there is none
 */
async function copy(items, parent) {
  const { answers, failure } = await changeEach(items, (it) =>
    call("POST", `${resourceUrl("/api/resources", it.reference)}/copy`, { parent: (parent ?? it.parent) || null }),
  );
  byId("copy").close();
  await refresh();
  const copies = /** @type {{name: string, leftOut: number}[]} */ (answers);
  const leftOut = copies.reduce((sum, it) => sum + it.leftOut, 0);
  const made = copies.length === 1 ? say("made-copy", copies[0]) : say("made-copies", { count: copies.length });
  const lines = [copies.length && made, leftOut && say("copy-left-out", { count: leftOut }), failure];
  toast(lines.filter(Boolean).join("\n"), { failed: Boolean(failure), warns: leftOut > 0 });
}

/**
 * @param {string} id of a dialog
 * @param {Item[]} items
 */
function askWhereTo(id, items) {
  inHand = items;
  for (const field of all(byId(id), "input")) field.value = "";
  byId(id).showModal();
  byId(id).querySelector("input").click();
}

/**
 * @param {Item[]} items
 * @param {string} parent empty for the top
 * @param {string} name
 */
async function move(items, parent, name) {
  const taken = await namesakes(parent, items.map((it) => it.name));
  const twinOf = (/** @type {Item} */ it) => (it.parent === parent ? undefined : taken.get(it.name));
  const twins = items.filter(twinOf);
  const question = twins.length > 1 ? say("names-there", { count: twins.length }) : say("name-there", twins[0]);
  const choice = twins.length ? await ask(question, { skip: say("skip"), both: say("keep-both") }) : "both";
  const wanted = items.filter((it) => choice === "both" || (choice === "skip" && !twinOf(it)));
  if (!wanted.length || !(await agreeToNewAccess(wanted, parent))) return;
  const { answers, failure } = await changeEach(wanted, (it) =>
    call("PATCH", moveUrl(it), { parent: parent || null, name: twinOf(it)?.freeName }),
  );
  byId("move")?.close();
  for (const tick of ticks()) tick.checked = false;
  const [{ text, warns }] = await Promise.all([outcomeOf(answers, say(parent ? "moved" : "moved-top", { name })), refresh()]);
  toast(failure || text, { failed: Boolean(failure), warns });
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
  move: (items) => askWhereTo("move", items),
  copy: (items) => askWhereTo("copy", items),
  delete: (items) => items.length && oneAtATime(() => trash(items)),
};

on("click", "[data-command]", (button) => {
  const own = button.closest("[data-reference]");
  commands[button.dataset.command](own ? [own.dataset] : selected());
});

/**
 * Sends the form, with a name that nothing beside it has.
 * @param {import("./api.js").Json} fields
 * @param {(fields: import("./api.js").Json) => Promise<import("./api.js").Json>} send
 * @param {Item} [item]
 */
async function sendFreeName(fields, send, item) {
  const name = item?.name === fields.name ? fields.name : await freeName(item?.parent ?? fields.parent ?? "", fields.name, item?.reference);
  return name ? send({ ...fields, name }) : { isCancelled: true };
}

senders.set("#rename form", (fields, send) => sendFreeName(fields, send, inHand[0]));
senders.set("#new-folder form", (fields, send) => sendFreeName(fields, send));

enhance("#move form", (form) => {
  onSubmit(form, () => oneAtATime(() => move(inHand, fieldsOf(form).parent, form.querySelector("input").value)));
  form.elements.top.addEventListener("click", () => oneAtATime(() => move(inHand, "", "")));
});

enhance("#copy form", (form) => {
  onSubmit(form, () => oneAtATime(() => copy(inHand, fieldsOf(form).into)));
  form.elements.top.addEventListener("click", () => oneAtATime(() => copy(inHand, "")));
  form.elements.beside.addEventListener("click", () => oneAtATime(() => copy(inHand)));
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
  oneAtATime(() => move(inHand, target.dataset.drop, target.dataset.name));
});

// An item that was deleted on its own page.
const trashed = sessionStorage.getItem("trashed");
sessionStorage.removeItem("trashed");
if (trashed) offerUndo(JSON.parse(trashed));
