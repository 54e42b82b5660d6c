// What every script needs of the page: its words, its elements, and bringing it up to date in place.

const { base = "", csrf = "", words = "{}" } = document.body.dataset;
const WORDS = JSON.parse(words);
export { base, csrf };

/**
 * @param {string} key of the message `script-KEY`
 * @param {{count?: number, name?: string}} [values]
 * @returns {string}
 */
export const say = (key, values = {}) =>
  WORDS[key].replace(/\{(count|name)\}/g, (/** @type {string} */ _, /** @type {"count" | "name"} */ blank) => values[blank]);

/**
 * @param {ParentNode} root
 * @param {string} selector
 * @returns {any[]}
 */
export const all = (root, selector) => [...root.querySelectorAll(selector)];

/**
 * @param {string} id
 * @returns {any}
 */
export const byId = (id) => document.getElementById(id);

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return element;
}

/**
 * Listens for an event in any element that matches, now or later.
 * @param {string} type
 * @param {string} selector
 * @param {(element: any, event: any) => unknown} listener
 */
export function on(type, selector, listener) {
  document.addEventListener(type, (event) => {
    const element = event.target instanceof Element && event.target.closest(selector);
    if (element) listener(element, event);
  });
}

/** @type {{selector: string, setUp: (element: any) => unknown, done: WeakSet<Element>}[]} */
const enhancers = [];

export function enhanceAll() {
  for (const { selector, setUp, done } of enhancers) {
    for (const element of all(document, selector).filter((it) => !done.has(it))) {
      done.add(element);
      setUp(element);
    }
  }
}

/**
 * Sets up each element that matches once, also those that a refresh or a dialog brings.
 * @param {string} selector
 * @param {(element: any) => unknown} setUp
 */
export function enhance(selector, setUp) {
  enhancers.push({ selector, setUp, done: new WeakSet() });
  enhanceAll();
}

/** @param {string} url */
export async function fetchPage(url) {
  const response = await fetch(url).catch(() => Promise.reject(new Error(say("offline"))));
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

/**
 * Keeps what the reader has opened, ticked or begun to type, and their focus.
 * @param {Element} shown
 * @param {Element} fresh
 */
export function replace(shown, fresh) {
  const twin = (/** @type {Element} */ old) => (old.id ? fresh.querySelector(`#${CSS.escape(old.id)}`) : null);
  const focus = document.activeElement;
  const focusedPart = shown.contains(focus) && (focus?.closest("[id]") ?? shown);
  for (const details of all(shown, "details[open]:not([data-closes], .menu), details[open]:has([data-edited])")) twin(details)?.setAttribute("open", "");
  for (const kept of all(shown, "[data-keep]")) {
    const other = twin(kept);
    if (other?.getAttribute("data-keep") === kept.dataset.keep) other?.replaceWith(kept);
  }
  for (const form of all(shown, "form[data-edited]")) twin(form)?.replaceWith(form);
  const ticked = all(shown, ".listing tr[id]:has(:checked)").map(twin);
  const successor = focusedPart && (twin(focusedPart) ?? fresh);
  shown.replaceWith(fresh);
  enhanceAll();
  for (const row of ticked) row?.querySelector("input")?.click();
  if (focus instanceof HTMLElement && focus.isConnected) focus.focus({ preventScroll: true });
  else if (successor instanceof HTMLElement) {
    successor.tabIndex = Math.max(successor.tabIndex, -1);
    successor.focus({ preventScroll: true });
  }
}

/** Shows the page, and a dialog that came from the server, as they are now. */
export async function refresh() {
  const [dialog, inUse] = [byId("fetched"), document.querySelector("#page dialog[open]")];
  if (inUse) await new Promise((closed) => inUse.addEventListener("close", closed, { once: true }));
  const [page, panel] = await Promise.all([fetchPage(location.href), dialog.open && fetchPage(dialog.dataset.from)]);
  if (!page.getElementById("page")) return location.reload();
  document.title = page.title;
  for (const part of all(page, "#page, #bell, #account-menu")) replace(byId(part.id), part);
  const fresh = panel && panel.getElementById("panel");
  if (fresh && dialog.open) replace(dialog.firstElementChild, fresh);
  else dialog.close();
}
