// Signed checkpoints and RFC 6962 proofs, checked with the browser's own cryptography.

/** @typedef {{size: number, root: string}} Head the root is in base64, as all hashes here are */

/** @param {string} text */
const bytes = (text) => Uint8Array.from(atob(text), (letter) => letter.charCodeAt(0));

/**
 * @param {number} prefix 0 for a leaf, 1 for a node
 * @param {Uint8Array[]} parts
 */
async function hash(prefix, ...parts) {
  const digest = await crypto.subtle.digest("SHA-256", await new Blob([Uint8Array.of(prefix), ...parts.map((it) => it.slice())]).arrayBuffer());
  return btoa(String.fromCharCode(...new Uint8Array(digest)));
}

/** @type {(left: string, right: string) => Promise<string>} */
const node = (left, right) => hash(1, bytes(left), bytes(right));

/**
 * How many of `size` leaves are in the left subtree.
 * @param {number} size at least 2
 */
const leftSize = (size) => 2 ** ((size - 1).toString(2).length - 1);

/**
 * @param {string} note
 * @param {string} key `NAME+ID+KEY`
 * @returns {Promise<string[] | undefined>} its lines, if the key has signed them
 */
export async function signedLines(note, key) {
  const [text, signatures = ""] = note.replace(/\r/g, "").trim().split(/\n\s*\n/);
  const [, name, encoded] = key.trim().match(/^([^+]+)\+\w{8}\+(.+)$/) ?? [];
  const signature = signatures.split("\n").map((line) => line.trim().split(" ")).find((words) => words[1] === name)?.[2];
  if (!signature || !/^[\w+/]{91}=$/.test(signature)) return undefined;
  const verifier = await crypto.subtle.importKey("raw", bytes(encoded).slice(1), "Ed25519", false, ["verify"]);
  const holds = await crypto.subtle.verify("Ed25519", verifier, bytes(signature).slice(4), new TextEncoder().encode(`${text}\n`));
  return holds ? text.split("\n") : undefined;
}

/**
 * @param {string} checkpoint
 * @param {string} key
 * @returns {Promise<Head | undefined>}
 */
export async function signedHead(checkpoint, key) {
  const [origin, size, root] = (await signedLines(checkpoint, key)) ?? [];
  return origin === key.split("+")[0] ? { size: Number(size), root } : undefined;
}

/**
 * @param {Uint8Array} leaf
 * @param {number} index
 * @param {Head} head
 * @param {string[]} proof
 */
export async function includes(leaf, index, head, proof) {
  const unused = [...proof];
  /** @type {(at: number, size: number) => Promise<string>} */
  const root = async (at, size) => {
    if (size === 1) return hash(0, leaf);
    const [sibling = "", left] = [unused.pop(), leftSize(size)];
    return at < left ? node(await root(at, left), sibling) : node(sibling, await root(at - left, size - left));
  };
  return index >= 0 && index < head.size && (await root(index, head.size)) === head.root && !unused.length;
}

/**
 * @param {Head} earlier
 * @param {Head} later
 * @param {string[]} proof
 */
export async function startsWith(earlier, later, proof) {
  const unused = [...proof];
  /** @type {(old: number, size: number, isWhole: boolean) => Promise<string[]>} the roots of the first `old` leaves, and of all */
  const roots = async (old, size, isWhole) => {
    if (old === size) return Array(2).fill(isWhole ? earlier.root : (unused.pop() ?? ""));
    const [sibling = "", left] = [unused.pop(), leftSize(size)];
    const [before, after] = await (old <= left ? roots(old, left, isWhole) : roots(old - left, size - left, false));
    return old <= left ? [before, await node(after, sibling)] : [await node(sibling, before), await node(sibling, after)];
  };
  if (earlier.size < 1 || earlier.size > later.size) return false;
  const [before, after] = await roots(earlier.size, later.size, true);
  return before === earlier.root && after === later.root && !unused.length;
}
