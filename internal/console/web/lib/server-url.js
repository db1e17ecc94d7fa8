/** Where Spanwell answers, with any path prefix such as a stage. The bundle is at console/VERSION/app/ below it. */
export const serverURL = new URL("../../..", import.meta.url);
