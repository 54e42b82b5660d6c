// Uploads by tus, so that a broken connection or a restart of the server costs only one piece.

const PIECE_BYTES = 16 << 20;
const MOST_RETRIES = 8;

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

/** @param {string} text */
const base64 = (text) => btoa(String.fromCharCode(...new TextEncoder().encode(text)));

/**
 * @param {File} file
 * @param {string} parent
 * @param {DOMStringMap} page
 * @param {(sent: number) => void} onProgress
 */
async function uploadOne(file, parent, page, onProgress) {
  const headers = { "Tus-Resumable": "1.0.0", "X-CSRF-Token": page.csrf ?? "" };
  /** @param {XMLHttpRequest} xhr */
  const failure = (xhr) => new Error(xhr.status ? `${page.failed} ${xhr.response?.detail ?? xhr.status}` : page.offline);
  // Choosing the same file again, even after a reload, goes on where it stopped.
  const memo = JSON.stringify([parent, file.name, file.size, file.lastModified]);
  let url = localStorage.getItem(memo);
  if (!url || (await request("HEAD", url, headers)).status !== 200) {
    const metadata = `filename ${base64(file.name)},filetype ${base64(file.type)},parent ${base64(parent)}`;
    const made = await request("POST", `${page.base}/api/uploads`, { ...headers, "Upload-Length": `${file.size}`, "Upload-Metadata": metadata });
    if (made.status !== 201) throw failure(made);
    url = new URL(made.getResponseHeader("Location") ?? "", location.href).pathname;
    localStorage.setItem(memo, url);
  }
  for (let retries = 0; ; ) {
    let answer = await request("HEAD", url, headers);
    const offset = Number(answer.getResponseHeader("Upload-Offset"));
    if (answer.status === 200 && answer.getResponseHeader("Upload-File")) break;
    if (answer.status === 200) {
      const piece = { ...headers, "Upload-Offset": `${offset}`, "Content-Type": "application/offset+octet-stream" };
      answer = await request("PATCH", url, piece, file.slice(offset, offset + PIECE_BYTES), (sent) => onProgress(offset + sent));
    }
    if (answer.status === 204) retries = 0;
    else if (![0, 408, 409, 502, 503].includes(answer.status) || ++retries > MOST_RETRIES) throw failure(answer);
    else await new Promise((wake) => setTimeout(wake, 500 * 2 ** retries));
  }
  localStorage.removeItem(memo);
}

/**
 * @param {HTMLFormElement} form
 * @param {DOMStringMap} page
 */
export async function upload(form, page) {
  const files = [...(form.querySelector("input")?.files ?? [])];
  const bar = /** @type {HTMLProgressElement} */ (form.querySelector("progress"));
  Object.assign(bar, { hidden: false, value: 0, max: files.reduce((sum, file) => sum + file.size, 1) });
  let done = 0;
  for (const file of files) {
    await uploadOne(file, form.dataset.parent ?? "", page, (sent) => (bar.value = done + sent));
    done += file.size;
  }
}
