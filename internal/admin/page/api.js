// Reading the gateway's API.

const TIMEOUT_MS = 6000;

export class Refusal extends Error {
  constructor(status) {
    super(`It answers with HTTP status ${status}.`);
    this.status = status;
  }
}

// fetch refuses a URL with credentials, which a bookmark of the page may have.
export const urlOf = (path) => new URL(`api/v1/${path}`, location.origin + location.pathname);

// reader returns a function that gets JSON. While the answer stays the same, it
// returns the very same object, so that callers can tell that nothing has changed.
export function reader() {
  let last = {};
  return async (path) => {
    const tag = last.path === path && last.tag;
    const response = await fetch(urlOf(path), { headers: tag ? { "If-None-Match": tag } : {}, signal: AbortSignal.timeout(TIMEOUT_MS) });
    const text = await response.text();
    if (response.status === 304) return last.value;
    if (!response.ok) throw new Refusal(response.status);
    last = { path, text, tag: response.headers.get("ETag"), value: text === last.text ? last.value : JSON.parse(text) };
    return last.value;
  };
}
