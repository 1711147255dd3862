import { once } from "node:events";
import { connect, createServer } from "node:net";

const portOf = (address) => Number(address.split(":")[1]);

/**
 * Passes connections on to a real broker. `onExchange` sees each request with its response, both
 * without their length, and may change the response in place.
 */
export async function relay(from, to, onExchange = (_request, _response) => {}) {
  const sockets = new Set<import("node:net").Socket>();
  const server = createServer((client) => {
    const broker = connect(portOf(to), "127.0.0.1");
    const requests = [];
    forward(client, broker, (request) => requests.push(request));
    forward(broker, client, (response) => onExchange(requests.shift(), response));
  });
  function forward(source, target, onFrame) {
    sockets.add(source.setNoDelay());
    source.on("error", () => {}).on("close", () => target.destroy());
    let rest = Buffer.alloc(0);
    source.on("data", (chunk) => {
      rest = Buffer.concat([rest, chunk]);
      for (let end; rest.length >= 4 && (end = 4 + rest.readInt32BE(0)) <= rest.length;) {
        onFrame(rest.subarray(4, end));
        target.write(rest.subarray(0, end));
        rest = rest.subarray(end);
      }
    });
  }
  const open = () => once(server.listen(portOf(from), "127.0.0.1"), "listening");
  await open();
  return {
    open,
    cut() {
      server.close();
      for (const socket of sockets) socket.destroy();
    },
  };
}
