// Says what has just happened, at the foot of the window.
import { byId, make, say } from "./page.js";

const SHOWN_MS = 6000;
const SHOWN_WITH_UNDO_MS = 20_000;
let timer = 0;

/**
 * @param {string} text
 * @param {{failed?: boolean, undo?: () => Promise<unknown>}} [options]
 */
export function toast(text, { failed = false, undo } = {}) {
  const note = byId("outcome");
  // Outside a modal dialog it could be neither read out nor pressed.
  (document.querySelector("#fetched[open]") ?? document.body).append(note);
  const hide = () => note.isConnected && note.togglePopover(false);
  note.className = failed ? "failed" : "";
  note.togglePopover(true);
  note.replaceChildren(make("span", {}, text));
  if (undo) note.append(make("button", { id: "undo", onclick: () => (hide(), undo().catch(toastFailure)) }, say("undo")));
  note.append(make("button", { ariaLabel: say("close"), onclick: hide }, "×"));
  clearTimeout(timer);
  if (!failed) timer = setTimeout(hide, undo ? SHOWN_WITH_UNDO_MS : SHOWN_MS);
}

/** @param {Error} error */
export const toastFailure = (error) => toast(error.message, { failed: true });

/**
 * Loads another page, which then says `text`.
 * @param {string} url
 * @param {string} text
 */
export function goAndSay(url, text) {
  sessionStorage.setItem("outcome", text);
  const target = new URL(url, location.href);
  if (target.pathname + target.search === location.pathname + location.search) location.reload();
  else location.assign(url);
}

const carried = sessionStorage.getItem("outcome");
sessionStorage.removeItem("outcome");
if (carried) toast(carried);
