// Lists with rows to tick, decisions in a review, and downloads that may be refused.
import { call, refusal } from "./api.js";
import { ask } from "./dialogs.js";
import { all, make, on, refresh, say } from "./page.js";
import { toast, toastFailure } from "./toast.js";

on("change", "form:has([data-all])", (form, { target }) => {
  const ticks = all(form, "[data-member]");
  if (target.matches("[data-all]")) for (const tick of ticks) tick.checked = target.checked;
  for (const button of all(form, "[data-needs-ticks]")) button.disabled = !ticks.some((tick) => tick.checked);
});

// Each item goes with the version that the page showed, so that nothing is decided on stale facts.
on("submit", "#items", async (form, event) => {
  event.preventDefault();
  const { value: decision, textContent: label } = event.submitter;
  const own = event.submitter.closest("tr");
  const rows = own ? [own] : all(form, "tr:has([data-member]:checked)");
  if (decision === "REVOKE" && !(await ask(form.dataset.ask, { yes: label }))) return;
  const items = rows.map(({ dataset }) => ({ id: dataset.item, version: Number(dataset.version) }));
  const tell = await call("POST", form.dataset.url, { decision, items }).then(
    () => () => toast(say(decision === "KEEP" ? "kept" : "revoked", { count: items.length })),
    (error) => () => toastFailure(error),
  );
  refresh().then(tell, toastFailure);
});

on("click", "a[data-download]", async (link, event) => {
  event.preventDefault();
  toast(say("preparing"));
  const response = await fetch(link.href, { headers: { "X-CSRF-Token": document.body.dataset.csrf ?? "" } }).catch(() => null);
  if (!response?.ok) return toastFailure(response ? refusal(await response.json()) : new Error(say("offline")));
  make("a", { href: URL.createObjectURL(await response.blob()), download: "evidence.zip" }).click();
  toast(say("exported"));
});
