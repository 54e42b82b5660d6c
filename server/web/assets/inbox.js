// A visitor's uploads through a link. Without scripts, the form sends them itself.
import { acceptDrops, takeChosen } from "./dropped.js";
import { all, byId, enhanceAll, fetchPage, make, on, say } from "./page.js";
import { transfer } from "./transfers.js";

let [batches, sent, arrived] = [0, 0, 0];

/**
 * Shows the link as it is now, with what the server has confirmed.
 * @param {number} count
 */
async function thank(count) {
  const sender = byId("upload")?.elements.sender?.value;
  const page = await fetchPage(location.pathname).catch(() => null);
  if (page?.getElementById("shared-by")) byId("main").replaceChildren(...(page.getElementById("main")?.childNodes ?? []));
  byId("main").prepend(make("p", { className: "note", role: "status" }, say("received", { count })));
  for (const field of all(document, "#upload [name=sender]")) field.value = sender ?? "";
  enhanceAll();
}

/** @param {import("./dropped.js").Found[]} found folders come with their files, so an empty one does not */
async function send(found) {
  const endpoint = byId("upload").dataset.tus;
  const sender = byId("upload").elements.sender;
  if (sender?.reportValidity() === false) return;
  const named = sender && { sender: sender.value };
  const transfers = found.flatMap(({ file, folders }) =>
    file ? { file, endpoint, metadata: async () => ({ ...named, relativePath: [...folders, file.name].join("/") }) } : [],
  );
  if (!batches++) [sent, arrived] = [0, 0];
  sent += transfers.length;
  const count = await transfer(transfers);
  arrived += count;
  // After a refusal the page stays, since it says which file and why.
  if (!--batches && sent > 0 && arrived === sent) await thank(arrived);
}

on("submit", "#upload", (form, event) => {
  event.preventDefault();
  send(takeChosen(form.elements.file));
});
acceptDrops(() => byId("upload"), send);
