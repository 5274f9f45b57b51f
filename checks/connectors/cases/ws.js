import { once } from "node:events";
import WebSocket from "ws";

export default async function use({ origin }) {
  const socket = new WebSocket(origin.replace("https", "wss"), "chat");
  await once(socket, "open");
  const results = [socket.protocol, socket.extensions];
  for (const message of ["é", "long ".repeat(2e5), Buffer.alloc(1e5, 3)]) {
    socket.send(message);
    const [data, isBinary] = await once(socket, "message");
    results.push([data.equals(Buffer.from(message)), isBinary]);
  }
  socket.ping("are you there");
  results.push(`${await once(socket, "pong")}`);
  socket.close(4000, "done");
  return [...results, `${await once(socket, "close")}`];
}
