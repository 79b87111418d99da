import { setTimeout as sleep } from 'node:timers/promises';

export async function until(isTrue: () => unknown) {
  const deadline = Date.now() + 100_000;
  while (!(await isTrue())) {
    if (Date.now() > deadline) throw new Error(`still not true: ${isTrue}`);
    await sleep(25);
  }
}
