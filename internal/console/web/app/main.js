import { ApiError, credentialEvents, get, Latest } from "../api/client.js";
import { storedKey, storeKey } from "../api/credential.js";
import { fill, h } from "../lib/dom.js";
import { failure } from "../ui/states.js";
import { shell } from "./shell.js";
import { signIn } from "./sign-in.js";

const sessions = new Latest();

/** Asks the server who the user is, and shows the console or the sign-in form. */
async function start() {
  const session = sessions.next();
  try {
    fill(
      document.body,
      shell(await get("me", {}, session), () => askForKey(""), session),
    );
  } catch (error) {
    if (error instanceof ApiError && error.status === 401) askForKey(storedKey() && error.message);
    else if (!session.aborted)
      fill(document.body, h("main", "", h("h1", "unseen", "Spanwell"), failure("the console", error, start)));
  }
}

/** @param {string} reason */
function askForKey(reason) {
  sessions.abort();
  storeKey("");
  fill(document.body, signIn(reason, start));
}

credentialEvents.addEventListener("refused", () =>
  askForKey("The key is no longer accepted. It may have expired or been revoked."),
);
start();
