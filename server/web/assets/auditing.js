// Lists with rows to tick, decisions in a review, and downloads that may be refused.
import { call, pageHeaders, refusal } from "./api.js";
import { ask } from "./dialogs.js";
import { onSubmit } from "./forms.js";
import { outcomeOf } from "./outcome.js";
import { all, enhance, make, on, refresh, say } from "./page.js";
import { toast, toastFailure, toastOutcome } from "./toast.js";

on("change", ":is(form, #trash):has([data-all])", (list, { target }) => {
  const ticks = all(list, "[data-member]");
  if (target.matches("[data-all]")) for (const tick of ticks) tick.checked = target.checked;
  for (const button of all(list, "[data-needs-ticks]")) button.disabled = !ticks.some((tick) => tick.checked);
});

// Each item goes with the version that the page showed, so that nothing is decided on stale facts.
enhance("#items", (form) =>
  onSubmit(form, async (/** @type {any} */ button) => {
    const own = button.closest("tr");
    const rows = own ? [own] : all(form, "tr:has([data-member]:checked)");
    const decision = button.value;
    if (decision === "REVOKE" && !(await ask(form.dataset.ask, { yes: button.textContent }))) return;
    const items = rows.map(({ dataset }) => ({ id: dataset.item, version: Number(dataset.version) }));
    const answer = await call("POST", form.dataset.url, { decision, items }).catch((error) => refresh().then(() => Promise.reject(error)));
    for (const row of rows) row.querySelector("[data-member]").checked = false;
    const [outcome] = await Promise.all([outcomeOf([answer], say(decision === "KEEP" ? "kept" : "revoked", { count: items.length })), refresh()]);
    toastOutcome(outcome);
  }),
);

/** @param {string} url */
async function download(url) {
  const response = await fetch(url, { headers: pageHeaders }).catch(() => Promise.reject(new Error(say("offline"))));
  if (!response.ok) throw refusal(await response.json());
  const name = /filename="([^"]+)"/.exec(response.headers.get("Content-Disposition") ?? "")?.[1] ?? "download.zip";
  make("a", { href: URL.createObjectURL(await response.blob()), download: name }).click();
  toast(say("exported"));
}

// Each export is an event, so a second press must not make a second one.
on("click", "a[data-download]", async (link, event) => {
  event.preventDefault();
  if (link.ariaBusy) return;
  link.ariaBusy = "true";
  toast(say("preparing"));
  await download(link.href).catch(toastFailure);
  link.ariaBusy = null;
});
