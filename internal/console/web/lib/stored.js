import { serverURL } from "./server-url.js";

/** @typedef {"localStorage" | "sessionStorage"} Place */

// Two stages of one API Gateway share an origin, so names carry the path.
const prefix = `spanwell:${serverURL.pathname}:`;

/** @param {string} name @param {Place} [place] */
export function readStored(name, place = "localStorage") {
  try {
    return window[place].getItem(prefix + name) ?? "";
  } catch {
    return "";
  }
}

/** An empty value removes the name. @param {string} name @param {string} value @param {Place} [place] */
export function writeStored(name, value, place = "localStorage") {
  try {
    if (value) window[place].setItem(prefix + name, value);
    else window[place].removeItem(prefix + name);
  } catch {
    // A browser that blocks storage forgets the setting on reload.
  }
}
