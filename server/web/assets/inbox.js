// A visitor's uploads through a link. Without scripts, the form sends them itself.
import { acceptDrops, takeChosen } from "./dropped.js";
import { byId } from "./page.js";
import { transfer } from "./transfers.js";

const form = byId("upload");
let [batches, sent, arrived] = [0, 0, 0];

/** @param {import("./dropped.js").Found[]} found a link takes no folders, only the files in them */
async function send(found) {
  const transfers = found.flatMap(({ file }) => (file ? { file, endpoint: form.dataset.tus, metadata: {} } : []));
  if (!batches++) [sent, arrived] = [0, 0];
  sent += transfers.length;
  const count = await transfer(transfers);
  arrived += count;
  // After a refusal the page stays, since it says which file and why.
  if (!--batches && sent > 0 && arrived === sent) location.assign(`?uploaded=${arrived}`);
}

if (form) {
  form.addEventListener("submit", (/** @type {Event} */ event) => {
    event.preventDefault();
    send(takeChosen(form.elements.file));
  });
  acceptDrops(() => form, send);
}
