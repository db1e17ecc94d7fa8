import { request } from "../api/client.js";
import { storeKey } from "../api/credential.js";
import { fill, h, setProps } from "../lib/dom.js";
import { messageOf } from "../ui/states.js";
import { setTitle } from "./router.js";
import { brand } from "./top-bar.js";

/** @param {string} reason why the last key is no longer in use, if there was one @param {() => void} onSignedIn */
export function signIn(reason, onSignedIn) {
  const problem = h("p", { class: "danger", role: "alert", id: "sign-in-problem" }, reason);
  // The input has no name, so no way of submitting the form can put the key in a URL.
  const input = h("input", {
    type: "password",
    required: true,
    autocomplete: "current-password",
    "aria-describedby": problem.id,
  });
  const remember = h("input", { type: "checkbox" });

  /** @param {Event} event */
  async function onsubmit(event) {
    event.preventDefault();
    const key = input.value.trim().replace(/^Bearer\s+/i, "");
    try {
      if (!/^[!-~]+$/.test(key)) throw new Error("A key has no spaces or special characters. Check what was pasted.");
      const me = await (await request("me", {}, undefined, key)).json();
      if (!me.scopes.includes("read")) throw new Error("This key may not read spans. Use one with the read scope.");
      storeKey(key, remember.checked);
      onSignedIn();
    } catch (error) {
      fill(problem, messageOf(error));
      setProps(input, { "aria-invalid": true });
      input.select();
    }
  }

  setTitle("Sign in");
  queueMicrotask(() => input.focus());
  const form = h(
    "form",
    { class: "card", onsubmit },
    brand(),
    h("h1", "", "Sign in"),
    h("label", "", "API key or token", input),
    problem,
    h("label", "check", remember, "Stay signed in on this device"),
    h("button", "button primary", "Sign in"),
    h("p", "muted", "No key yet? Make one with", h("code", "", "spanwell keys create --project default")),
  );
  return h("main", "sign-in", form);
}
