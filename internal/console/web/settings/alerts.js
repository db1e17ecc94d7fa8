/** @import { Alert, Settings } from "./types.js" */
import { admin } from "../api/client.js";
import { href } from "../app/router.js";
import { h } from "../lib/dom.js";
import { brief, counted, dateTime } from "../lib/format.js";
import { button, inBatches } from "../ui/controls.js";
import { confirmDanger, showDialog } from "../ui/dialog.js";
import { outcome } from "../ui/form.js";
import { remote } from "../ui/remote.js";
import { editAlert } from "./alert-form.js";
import { describe, metricOf } from "./alert-metrics.js";
import { noteProject, secretBox, section } from "./parts.js";

const STATE_BADGES = { ok: "badge", firing: "badge error", paused: "badge", error: "badge warning" };

/** @param {Settings} settings */
export function alertsTab(settings) {
  const path = `${settings.path}/alerts`;
  const result = outcome();
  let hasTopic = false;
  const list = remote(
    "the alerts",
    /** @returns {Promise<{ data: Alert[], sns?: boolean }>} */
    async (signal) => (settings.exists ? admin("GET", path, undefined, signal) : { data: [] }),
    ({ data, sns = false }) => {
      hasTopic = sns;
      return data.length > 0 ? data.map(card) : h("p", "empty", "This project has no alerts.");
    },
  );

  /** @param {Alert} alert @returns {HTMLElement} */
  function card(alert) {
    const own = `${path}/${alert.id}`;
    const sendTest = async () => {
      await admin("POST", `${own}/test`);
      await list.reload();
      return "A test message goes out with the next run of the scheduled job.";
    };
    const remove = () =>
      confirmDanger(`Delete ${brief(alert.name)}?`, [h("p", "", "It sends nothing more.")], "Delete the alert", () =>
        admin("DELETE", own).then(list.reload),
      );
    return h(
      "section",
      { class: "card alert", "aria-label": alert.name },
      h("div", "title-row", h("h3", "clip", alert.name), h("span", STATE_BADGES[alert.state], alert.state)),
      h("p", "rule", describe(alert), alert.query && [" where ", h("code", "", brief(alert.query))]),
      h("p", "muted", delivery(alert)),
      [alert.error, alert.last_delivery?.error].map((text) => text && h("p", "danger", brief(text))),
      firingGroups(alert),
      h(
        "div",
        "actions",
        button("Change", () => editAlert(settings, alert, hasTopic, list.reload), "small"),
        button(
          alert.paused ? "Resume" : "Pause",
          () => result.run(() => admin("PATCH", own, { paused: !alert.paused }).then(list.reload)),
          "small",
        ),
        button("Send a test", () => result.run(sendTest), "small"),
        alert.webhook !== "sns" &&
          button("Secret", () => result.run(() => admin("GET", own).then(showSecret)), "small"),
        button("Delete", remove, "small danger"),
      ),
    );
  }

  const create = () =>
    editAlert(settings, undefined, hasTopic, () => {
      list.reload();
      noteProject(settings);
    });
  const about =
    "The scheduled job checks each rule. It sends one message when a figure crosses its bound, and one when it is back.";
  return section(
    "Alerts",
    about,
    [button("Refresh", list.reload), button("New alert", create, "primary")],
    result.element,
    list.element,
  );
}

/** @param {Alert} alert */
function showSecret({ secret = "" }) {
  showDialog("Signing secret", () => [
    h("p", "", "A receiver checks each message's signature with it."),
    secretBox("secret", secret),
  ]);
}

/** Only the receiver's host shows, since the rest of a webhook's address is often a secret. @param {Alert} alert */
function delivery({ webhook, last_delivery: last, pending_deliveries: pending }) {
  const receiver = URL.canParse(webhook) ? new URL(webhook).host : "the SNS topic";
  const parts = [
    `To ${receiver}`,
    last && `last ${last.error ? "tried" : "sent"} ${dateTime(last.at)}`,
    pending && `${counted(pending, "message")} waiting`,
  ];
  return parts.filter(Boolean).join(" · ");
}

/** @param {Alert} alert */
function firingGroups({ firing = [], firing_count: total = 0, metric, window }) {
  const lines = inBatches(firing, 10, ({ group, value, since, query }) =>
    h(
      "div",
      "named",
      h("a", { class: "clip", href: href("spans", { q: query, since: window }) }, brief(group ?? "Show the spans")),
      h("b", "", metricOf(metric).format(value)),
      h("span", "muted clip", `since ${dateTime(since, false)}`),
    ),
  );
  return (
    firing.length > 0 &&
    h("div", "firing", lines, total > firing.length && `and ${counted(total - firing.length, "older group")}`)
  );
}
