/** @import { Field } from "../api/types.js" */
import { get } from "../api/client.js";

const KEEP_MS = 60_000;

/** @type {Map<string, { at: number, fields: Promise<Field[]> }>} */
const known = new Map();

/** The fields that a project's queries can name. @param {string} project */
export function fieldsOf(project) {
  const kept = known.get(project);
  if (kept && Date.now() - kept.at < KEEP_MS) return kept.fields;
  const fields = get("fields", { project }).then(({ fields, totals }) => [
    ...fields,
    ...totals.map((total) => ({ ...total, total: true })),
  ]);
  known.set(project, { at: Date.now(), fields });
  fields.catch(() => known.delete(project));
  return fields;
}

/** The names of those that spans can be grouped by. @param {string} project */
export async function plainFields(project) {
  return (await fieldsOf(project)).filter((field) => !field.family && !field.total).map((field) => field.name);
}
