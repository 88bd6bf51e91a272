// Signing in. The token lives in this module's memory alone, so a reload signs out.

import { urlOf } from "./api.js";
import { $, printable, setText } from "./view.js";

const TIMEOUT_MS = 90000; // an answer waits for every cell's first turn

let token = "";
let role = "read";
const listeners = [];

export const may = (real) => role === "send" || (role === "test" && !real);
export const onRole = (listener) => listeners.push(listener);

// ask makes a request with the token. An error with a status is the gateway's refusal. After
// any other, nobody knows whether the request was carried out.
export async function ask(method, path, body, signal = AbortSignal.timeout(TIMEOUT_MS)) {
  const response = await fetch(urlOf(path), { method, signal, headers: { Authorization: `Bearer ${token}` }, body: body && JSON.stringify(body) });
  const answer = await response.json();
  if (!response.ok) throw Object.assign(new Error(answer.error), { status: response.status });
  return answer;
}

function become(next, text) {
  role = next;
  if (role === "read") token = "";
  $("#sign-in").hidden = role !== "read";
  $("#sign-out").hidden = role === "read";
  setText($("#signed"), printable(text));
  for (const listener of listeners) listener();
}

export function offerSignIn(access) {
  $("#session").hidden = !access.allow_warnings && role === "read";
}

$("#sign-in").addEventListener("submit", async (event) => {
  event.preventDefault();
  token = $("#token").value.trim();
  $("#token").value = "";
  try {
    const access = await ask("GET", "access");
    const what = { read: "may only read", test: "may send tests", send: "may send real alerts" }[access.role];
    become(access.role, access.name ? `${access.name} ${what}.` : "Give a token.");
  } catch (error) {
    become("read", error.status ? "The gateway does not know this token." : "The token could not be checked.");
  }
});
$("#sign-out").addEventListener("click", () => {
  become("read", "");
  $("#token").focus();
});
