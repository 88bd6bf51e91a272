// Reading the gateway's API.

const TIMEOUT_MS = 6000;
const PROBE_MS = 1500;

export class Refusal extends Error {
  constructor(status) {
    super(`It answers with HTTP status ${status}.`);
    this.status = status;
  }
}

function get(path, timeout, headers) {
  // fetch refuses a URL with credentials, which a bookmark of the page may have.
  return fetch(new URL(path, location.origin + location.pathname), { headers, signal: AbortSignal.timeout(timeout) });
}

// A browser holds a 401 back while it asks for a password, which looks like
// silence. Then the probe, which needs no token, answers, and even a file does not.
async function heldForPassword() {
  const [probe, file] = await Promise.allSettled(["healthz", "page/api.js"].map((path) => get(path, PROBE_MS).then((r) => r.text())));
  return probe.status === "fulfilled" && file.reason?.name === "TimeoutError";
}

// reader returns a function that gets JSON. While the answer stays the same, it
// returns the very same object, so that callers can tell that nothing has changed.
export function reader() {
  let last = {};
  return async (path) => {
    const tag = last.path === path && last.tag;
    const response = await get(`api/v1/${path}`, TIMEOUT_MS, tag ? { "If-None-Match": tag } : {}).catch(async (error) => {
      throw error.name === "TimeoutError" && (await heldForPassword()) ? new Refusal(401) : error;
    });
    const text = await response.text();
    if (response.status === 304) return last.value;
    if (!response.ok) throw new Refusal(response.status);
    last = { path, text, tag: response.headers.get("ETag"), value: text === last.text ? last.value : JSON.parse(text) };
    return last.value;
  };
}
