/** @import { Me } from "../api/types.js" */
import { get } from "../api/client.js";
import { readStored } from "../lib/stored.js";

const MOST_TRIED = 8;

/**
 * The project to open when the URL names none: the last one used here, else the default one, else
 * any other. One with no spans gives way to one that has some.
 * @param {Me} me @param {AbortSignal} signal
 */
export async function usualProject({ projects, default_project: usual }, signal) {
  const names = projects.map(({ name }) => name);
  const candidates = [...new Set([readStored("project"), usual, ...names])].filter((name) => names.includes(name));
  for (const project of candidates.length > 1 ? candidates.slice(0, MOST_TRIED) : []) {
    const page = await get("spans", { project, limit: 1 }, signal).catch(() => undefined);
    if (page?.spans.length !== 0) return project;
  }
  return candidates[0] ?? usual;
}
