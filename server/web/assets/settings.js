// The organisation's logo, and the test mail.
import { call } from "./api.js";
import { fieldsOf, onSubmit, tell } from "./forms.js";
import { base, byId, enhance, on, refresh, say } from "./page.js";
import { goAndSay, toastFailure } from "./toast.js";

on("change", "#logo input", (input) =>
  call("PUT", `${base}/api/admin/brand/logo`, input.files[0]).then(() => goAndSay(location.href, say("saved")), toastFailure),
);

enhance("#test-mail", (form) =>
  onSubmit(form, async () => {
    const { status, writtenToFile, lastError } = await call("POST", form.dataset.url, fieldsOf(form));
    const outcome = writtenToFile ? "written_to_file" : (lastError ?? (status === "SENT" ? "sent" : "pending"));
    await refresh();
    tell(byId("test-mail"), [say(`mail-${outcome}`)], Boolean(lastError));
  }),
);
