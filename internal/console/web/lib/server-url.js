/** Where Spanwell answers, with any path prefix such as a stage. This file is at console/VERSION/lib/ below it. */
export const serverURL = new URL("../../..", import.meta.url);
