import fs from 'node:fs';
import net from 'node:net';
import { type CallHandler, Link } from './link.js';
import type { Pulse } from './pulse.js';

/** Serves backends on a Unix socket. The function returned stops that, and awaits their calls' end. */
export async function listen(
  path: string,
  handle: CallHandler,
  pulse?: Pulse,
): Promise<() => Promise<void>> {
  /** Those that are open, or whose last call is still running. */
  const links = new Map<Link, net.Socket>();
  let onNone = (): void => {};
  const server = net.createServer((socket) => {
    const link = new Link(socket, handle, pulse);
    const forget = (): void => {
      links.delete(link);
      if (links.size === 0) onNone();
    };
    links.set(link, socket);
    socket.on('close', () => (link.isInCall ? (link.onIdle = forget) : forget()));
  });
  fs.rmSync(path, { force: true });
  await new Promise<void>((resolve, reject) => {
    server.on('error', reject).listen({ path, backlog: 4096 }, resolve);
  });
  return async () => {
    server.close();
    for (const socket of links.values()) socket.destroy();
    if (links.size > 0) await new Promise<void>((resolve) => (onNone = resolve));
  };
}
