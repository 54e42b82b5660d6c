// The Verify buttons. The browser keeps the last checkpoint that held, as the next one to compare with.
import { call, refusal } from "./api.js";
import { includes, signedHead, startsWith } from "./merkle.js";
import { base, byId, make, on, say } from "./page.js";

const KEPT = `checkpoint ${base}`;
let position = 0;

/** @param {string} path */
async function get(path) {
  const response = await fetch(`${base}/api/ledger/${path}`);
  if (!response.ok) throw refusal(await response.json());
  return response;
}

/**
 * @param {boolean} holds
 * @param {string} check
 * @param {number} [count]
 */
function report(holds, check, count) {
  const mark = make("strong", { className: holds ? "holds" : "danger", ariaHidden: "true" }, holds ? "✓" : "✗");
  byId("verdicts").append(make("li", { className: holds ? "" : "danger" }, mark, say(`${check}-${holds ? "holds" : "fails"}`, { count })));
  return holds;
}

/** @param {string} saved a checkpoint from earlier, or nothing */
async function verify(saved) {
  const [lines, checkpoint] = await Promise.all(["keys", "checkpoint"].map(async (path) => (await get(path)).text()));
  const keys = lines.split("\n");
  const head = await signedHead(checkpoint, keys[0]);
  if (!report(Boolean(head), "signature", head?.size) || !head) return;
  if (position) {
    const leaf = new Uint8Array(await (await get(`entries/${position}`)).arrayBuffer());
    const { hashes } = await call("GET", `${base}/api/ledger/proof/inclusion?position=${position}&size=${head.size}`);
    if (!report(await includes(leaf, position - 1, head, hashes), "inclusion", position)) return;
  }
  if (saved) {
    const earlier = (await Promise.all(keys.map((key) => signedHead(saved, key)))).find(Boolean);
    if (!earlier) return report(false, "earlier");
    const { hashes = [] } = earlier.size < head.size ? await call("GET", `${base}/api/ledger/proof/consistency?from=${earlier.size}&to=${head.size}`) : {};
    if (!report(await startsWith(earlier, head, hashes), "consistency", earlier.size)) return;
  } else byId("verdicts").append(make("li", { className: "quiet" }, say("no-earlier")));
  // Never one that does not extend the one kept, which is the evidence.
  if (saved === (localStorage.getItem(KEPT) ?? "").trim()) localStorage.setItem(KEPT, checkpoint);
}

function run() {
  byId("verdicts").replaceChildren();
  const fail = (/** @type {string} */ text) => byId("verdicts").append(make("li", { className: "danger" }, text));
  if (!crypto.subtle) return fail(say("no-cryptography"));
  verify(byId("verify").querySelector("textarea").value.trim()).catch((error) => fail(error.name === "NotSupportedError" ? say("no-cryptography") : error.message));
}

on("click", "[data-verify]", (button) => {
  position = Number(button.dataset.verify);
  byId("verify").querySelector("textarea").value = localStorage.getItem(KEPT) ?? "";
  byId("verify").showModal();
  run();
});
on("submit", "#verify form", (_, event) => (event.preventDefault(), run()));
on("change", "#verify [type=file]", async (input) => {
  input.form.elements.earlier.value = await input.files[0].text();
  input.value = "";
  run();
});
