import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";

const BINARY = process.env.SPANWELL_TEST_BINARY ?? fileURLToPath(new URL("../../../bin/spanwell", import.meta.url));

/** Runs `spanwell serve` on a free loopback port and a fresh data folder. */
export async function startServer(...flags) {
  const data = mkdtempSync(join(tmpdir(), "spanwell-browser-"));
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !name.startsWith("SPANWELL_")));
  const child = spawn(BINARY, ["serve", "--addr", "127.0.0.1:0", "--data", data, ...flags], { env });
  const ended = once(child, "exit");
  process.on("exit", () => child.kill());

  let output = "";
  const { url, key } = await new Promise((resolve, reject) => {
    const read = (chunk) => {
      output += chunk;
      const url = /listening on (http:\/\/\S+)\n/.exec(output)?.[1];
      const key = /\bbk_\w{40}\b/.exec(output)?.[0];
      if (url && (key || !flags.includes("--auth"))) resolve({ url, key });
    };
    child.stdout.on("data", read);
    child.stderr.on("data", read);
    ended.then(() => reject(new Error(`spanwell serve ended:\n${output}`)), reject);
  });

  async function call(method, path, body, headers = {}) {
    const response = await fetch(url + path, {
      method,
      headers: { "Content-Type": "application/json", ...(key && { Authorization: `Bearer ${key}` }), ...headers },
      body: JSON.stringify(body),
    });
    const text = await response.text();
    if (!response.ok) throw new Error(`${method} ${path}: ${response.status} ${text}`);
    return text && JSON.parse(text);
  }

  return {
    url,
    key,
    call,
    /** Sends spans over OTLP. */
    send(project, spans) {
      const resource = { attributes: [{ key: "service.name", value: { stringValue: "shop-api" } }] };
      const body = { resourceSpans: [{ resource, scopeSpans: [{ spans }] }] };
      return call("POST", "/v1/traces", body, { "X-Project-Id": project });
    },
    async stop() {
      child.kill();
      await ended;
      rmSync(data, { recursive: true, force: true });
    },
  };
}
