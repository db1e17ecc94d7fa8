import { readStored, writeStored } from "../lib/stored.js";

let key = readStored("key", "sessionStorage") || readStored("key");

export const storedKey = () => key;

/**
 * Keeps a key for this tab, or for this browser. An empty key signs out.
 * @param {string} value @param {boolean} [remember]
 */
export function storeKey(value, remember = false) {
  key = value;
  writeStored("key", remember ? "" : value, "sessionStorage");
  writeStored("key", remember ? value : "");
}
