import { once } from "node:events";
import { createServer, request } from "node:http";

/**
 * Puts a gateway in front of a server until the test ends. `handle` gets each request, its response,
 * and `forward`, which passes the request on, perhaps with another path and further headers.
 */
export async function startGateway(t, server, handle) {
  const gateway = createServer((incoming, outgoing) =>
    handle(incoming, outgoing, (path = incoming.url, more = {}) => {
      const options = { method: incoming.method, headers: { ...incoming.headers, ...more } };
      const passed = request(server.url + path, options, (answer) =>
        answer.pipe(outgoing.writeHead(answer.statusCode, answer.headers)),
      );
      incoming.pipe(passed.on("error", () => outgoing.destroy()));
    }),
  ).listen(0, "127.0.0.1");
  t.after(() => gateway.close().closeAllConnections());
  await once(gateway, "listening");
  return `http://127.0.0.1:${gateway.address().port}`;
}
