// The organisation's logo, the test mail, and the test of a webhook.
import { call } from "./api.js";
import { fieldsOf, onSubmit, senders, tell } from "./forms.js";
import { base, byId, enhance, fetchPage, on, refresh, say, show } from "./page.js";
import { toast, toastFailure } from "./toast.js";

/** The page is not loaded again, since the name beside the logo may be half typed. */
async function showLogo() {
  const page = await fetchPage(location.href);
  document.querySelector("header .brand")?.replaceWith(page.querySelector("header .brand") ?? "");
  show(page);
  toast(say("saved"));
}

on("change", "#logo input", (input) =>
  call("PUT", `${base}/api/admin/brand/logo`, input.files[0]).then(showLogo).catch(toastFailure),
);

enhance("#test-mail", (form) =>
  onSubmit(form, async () => {
    const { status, writtenToFile, lastError } = await call("POST", form.dataset.url, fieldsOf(form));
    const outcome = writtenToFile ? "written_to_file" : (lastError ?? (status === "SENT" ? "sent" : "pending"));
    await refresh();
    tell(byId("test-mail"), [say(`mail-${outcome}`)], Boolean(lastError));
  }),
);

senders.set("form.test", async (fields, send) => {
  const answer = await send(fields);
  if (!answer.delivered) throw new Error(`${say("webhook-failed")} ${answer.status ?? say("webhook-no-answer")}`);
  return { done: say("webhook-delivered") };
});
