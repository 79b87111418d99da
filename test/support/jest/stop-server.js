export default async function stopServer() {
  await globalThis.sharedServer.remove();
}
