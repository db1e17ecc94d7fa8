import { h } from "../lib/dom.js";
import { brief, bytes } from "../lib/format.js";
import { saveFile } from "../lib/save.js";
import { button } from "../ui/controls.js";
import { icon } from "../ui/icons.js";

const BASE64_URI = /^data:([\w.+/-]{0,100})(?:;[\w=.-]{1,50}){0,4};base64,/;
// SVG is left out: it is a document, and only pixels are shown.
const PIXELS = /^image\/(png|jpe?g|gif|webp|avif|bmp)$/i;
const SIGNATURES = { iVBORw0KGgo: "image/png", "/9j/": "image/jpeg", R0lGOD: "image/gif" };

/** Gives text as a data: URI if it is one, or is the bare base64 of an image. @param {string} text */
export function asDataURI(text) {
  if (text.length < 64 || /\s/.test(text.slice(0, 64))) return undefined;
  if (BASE64_URI.test(text)) return text;
  const known = Object.entries(SIGNATURES).find(([start]) => text.startsWith(start));
  return known && `data:${known[1]};base64,${text}`;
}

/**
 * An image or a file that a span holds. An address elsewhere is shown as text, and never fetched.
 * @param {string} uri @param {string} [statedType]
 */
export function media(uri, statedType) {
  const [prefix, ownType = ""] = BASE64_URI.exec(uri) ?? [];
  const type = ownType || statedType || "file";
  if (!prefix) return h("div", "attachment", icon("file"), h("b", "", brief(type, 80)), h("span", "muted", brief(uri)));

  const data = uri.slice(prefix.length);
  const size = bytes(Math.floor(data.length * 0.75));
  const save = () => saveFile(`attachment.${/\/(\w{1,5})$/.exec(type)?.[1] ?? "bin"}`, decode(data));
  const caption = h(
    "figcaption",
    "attachment",
    icon("file"),
    `${brief(type, 80)}, ${size}`,
    button("Save", save, "link"),
  );
  const image =
    PIXELS.test(type) &&
    h("img", { src: uri, alt: `An image of ${size} in the span`, decoding: "async", loading: "lazy" });
  if (image)
    image.addEventListener("error", () => image.replaceWith(h("p", "muted", "The image is damaged or cut short.")));
  return h("figure", "media", image, caption);
}

/** Decodes base64, or keeps the text where it is not that. @param {string} data */
function decode(data) {
  const options = { type: "application/octet-stream" };
  try {
    const binary = atob(data.replaceAll("-", "+").replaceAll("_", "/"));
    return new Blob([new Uint8Array(binary.length).map((_, at) => binary.charCodeAt(at))], options);
  } catch {
    return new Blob([data], options);
  }
}
