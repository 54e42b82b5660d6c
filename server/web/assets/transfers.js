// The queue of uploads, and the panel that shows their progress.
import { refusal } from "./api.js";
import { csrf, make, say } from "./page.js";
import { upload } from "./tus.js";

/** @typedef {{file: File, endpoint: string, metadata: Record<string, string>}} Transfer */

const AT_ONCE = 3;
const MOST_FINISHED_SHOWN = 20;
const [title, list] = [make("strong", { role: "status" }), make("ul", { className: "entries", tabIndex: 0 })];
const close = make("button", { className: "plain", ariaLabel: say("close"), onclick: () => panel.remove() }, "×");
const panel = make("section", { id: "transfers", className: "card", ariaLabel: say("uploads") }, make("div", { className: "row spread" }, title, close), list);
let [waiting, failures, arrivals] = [0, 0, 0];

function showCounts() {
  close.hidden = waiting > 0;
  const [key, count] = waiting ? ["uploading", waiting] : failures ? ["upload-failures", failures] : ["uploaded", arrivals];
  title.textContent = say(key, { count });
}

/**
 * @param {Transfer} transfer
 * @returns {Promise<boolean>} whether it arrived
 */
async function send({ file, endpoint, metadata }) {
  const bar = make("progress", { max: file.size || 1, value: 0, ariaLabel: file.name });
  const row = make("li", {}, make("span", { className: "about" }, file.name, bar));
  list.prepend(row);
  try {
    await upload(file, { endpoint, csrf, metadata }, (sent) => (bar.value = sent));
    bar.replaceWith(make("small", { className: "arrived" }, say("arrived")));
    list.querySelectorAll(".arrived")[MOST_FINISHED_SHOWN]?.closest("li")?.remove();
    return true;
  } catch (error) {
    const { cause } = /** @type {Error} */ (error);
    bar.replaceWith(make("small", { className: "danger" }, cause ? refusal(cause).message : say("offline")));
    return false;
  }
}

/**
 * @param {Transfer[]} transfers
 * @returns {Promise<number>} how many arrived
 */
export async function transfer(transfers) {
  if (!transfers.length) return 0;
  if (!waiting) [failures, arrivals, list.textContent] = [0, 0, ""];
  waiting += transfers.length;
  document.querySelector("main")?.append(panel);
  showCounts();
  let arrived = 0;
  // The workers share one iterator.
  const queue = transfers.values();
  const work = async () => {
    for (const next of queue) {
      const went = Number(await send(next));
      [arrived, arrivals, failures, waiting] = [arrived + went, arrivals + went, failures + 1 - went, waiting - 1];
      showCounts();
    }
  };
  await Promise.all(Array.from({ length: AT_ONCE }, work));
  return arrived;
}

addEventListener("beforeunload", (event) => waiting > 0 && event.preventDefault());
