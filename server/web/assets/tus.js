// Uploads by tus, so that a broken connection or a restart of the server costs only one piece.

const PIECE_BYTES = 16 << 20;
const MOST_RETRIES = 8;
// After these the upload is still there. 0 is a lost connection, and 423 a file that cannot be scanned or stored just now.
const PASSING_STATUSES = [0, 408, 409, 423, 502, 503, 504];

/**
 * @param {string} method
 * @param {string} url
 * @param {Record<string, string>} headers
 * @param {Blob} [body]
 * @param {(sent: number) => void} [onProgress]
 * @returns {Promise<XMLHttpRequest>} with status 0 if the connection failed
 */
function request(method, url, headers, body, onProgress) {
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest();
    xhr.open(method, url);
    xhr.responseType = "json";
    Object.entries(headers).forEach(([name, value]) => xhr.setRequestHeader(name, value));
    xhr.upload.onprogress = (event) => onProgress?.(event.loaded);
    xhr.onloadend = () => resolve(xhr);
    xhr.send(body);
  });
}

/** @param {number} milliseconds */
const pause = (milliseconds) => new Promise((wake) => setTimeout(wake, milliseconds));

/** @param {string} text */
const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));

/** @param {XMLHttpRequest} xhr */
const failure = (xhr) => new Error(String(xhr.status), { cause: xhr.status ? (xhr.response ?? {}) : undefined });

/**
 * Sends a request again for as long as the server only asks for a pause.
 * @param {Parameters<typeof request>} parts
 */
async function patiently(...parts) {
  for (;;) {
    const answer = await request(...parts);
    if (answer.status !== 429) return answer;
    await pause(1000 * (Number(answer.getResponseHeader("Retry-After")) || 1));
  }
}

/**
 * Files of one name, size and time can differ, as a scanner's or a camera's do, so only the bytes tell which upload is a file's.
 * @param {File} file
 */
async function fingerprint(file) {
  let digest = new ArrayBuffer(0);
  for (let start = 0; start < file.size; start += PIECE_BYTES) {
    digest = await crypto.subtle.digest("SHA-256", await new Blob([digest, file.slice(start, start + PIECE_BYTES)]).arrayBuffer());
  }
  return btoa(String.fromCharCode(...new Uint8Array(digest)));
}

/** Where unfinished uploads are noted. There is none if the browser blocks it, or cannot hash, as on plain HTTP. */
function notebook() {
  try {
    return isSecureContext ? localStorage : undefined;
  } catch {
    return undefined;
  }
}

/** The notes of the uploads that this page is sending now. */
const inUse = new Set();

/**
 * A refusal is thrown with its body as the cause, and a lost connection with none.
 * @param {File} file
 * @param {{endpoint: string, pageHeaders: Record<string, string>, metadata: Record<string, string>}} target
 * @param {(sent: number) => void} onProgress
 */
export async function upload(file, { endpoint, pageHeaders, metadata }, onProgress) {
  const headers = { "Tus-Resumable": "1.0.0", ...pageHeaders };
  // Choosing the same file again, even after a reload, goes on where it stopped.
  const note = JSON.stringify([endpoint, metadata, file.name, notebook() && (await fingerprint(file))]);
  // A copy of a file that is being sent is another file, and gets an upload of its own.
  const notes = inUse.has(note) ? undefined : notebook();
  if (notes) inUse.add(note);
  try {
    let url = notes?.getItem(note);
    if (!url || ![200, ...PASSING_STATUSES].includes((await patiently("HEAD", url, headers)).status)) {
      url = await begin(file, endpoint, headers, metadata);
      notes?.setItem(note, url);
    }
    await finish(file, url, headers, onProgress);
    notes?.removeItem(note);
  } finally {
    if (notes) inUse.delete(note);
  }
}

/**
 * @param {File} file
 * @param {string} endpoint
 * @param {Record<string, string>} headers
 * @param {Record<string, string>} metadata
 * @returns {Promise<string>} the new upload's address
 */
async function begin(file, endpoint, headers, metadata) {
  const own = { filename: file.name, filetype: file.type, modifiedAt: new Date(file.lastModified).toISOString() };
  const pairs = Object.entries({ ...own, ...metadata }).map(([name, value]) => `${name} ${base64(value)}`);
  for (let retries = 1; ; retries++) {
    const made = await patiently("POST", endpoint, { ...headers, "Upload-Length": `${file.size}`, "Upload-Metadata": pairs.join(",") });
    if (made.status === 201) return new URL(made.getResponseHeader("Location") ?? "", location.href).pathname;
    // With 409, every place for an unfinished upload is taken just now.
    if (made.status !== 409 || retries > MOST_RETRIES) throw failure(made);
    await pause(500 * 2 ** retries);
  }
}

/**
 * Sends whatever the server lacks of the file.
 * @param {File} file
 * @param {string} url
 * @param {Record<string, string>} headers
 * @param {(sent: number) => void} onProgress
 */
async function finish(file, url, headers, onProgress) {
  let seemsWhole = false;
  for (let retries = 0; ; ) {
    // Once all has arrived, an empty piece asks for the outcome. Unlike HEAD, it is told why a file is refused.
    /** @type {XMLHttpRequest | undefined} */
    let answer = seemsWhole ? undefined : await patiently("HEAD", url, headers);
    /** @type {number} */
    const offset = answer ? Number(answer.getResponseHeader("Upload-Offset")) : file.size;
    if (!answer || (answer.status === 200 && !answer.getResponseHeader("Upload-File"))) {
      const piece = { ...headers, "Upload-Offset": `${offset}`, "Content-Type": "application/offset+octet-stream" };
      answer = await patiently("PATCH", url, piece, file.slice(offset, offset + PIECE_BYTES), (sent) => onProgress(offset + sent));
    }
    if (answer.getResponseHeader("Upload-File")) break;
    // If the server lacks some of the file after all, it answers 409, and the next round asks how much.
    seemsWhole = answer.status === 423 || (answer.status === 503 && offset + PIECE_BYTES >= file.size);
    if (answer.status === 204) retries = 0;
    else if (!PASSING_STATUSES.includes(answer.status) || ++retries > MOST_RETRIES) throw failure(answer);
    else await pause(500 * 2 ** retries);
  }
}
