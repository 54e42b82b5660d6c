// Buttons that copy the field which `data-copy` names.
import { byId, on, say } from "./page.js";
import { toast } from "./toast.js";

on("click", "[data-copy]", async (button, event) => {
  event.preventDefault();
  const source = byId(button.dataset.copy);
  source.select();
  // Over plain HTTP there is no clipboard object.
  const copied = await (navigator.clipboard?.writeText(source.value).then(() => true, () => false) ?? false);
  if (copied || document.execCommand("copy")) toast(say("copied"));
});
