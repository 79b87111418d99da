/** The CPU time of this process. Unlike the clock, it does not count what other programs take. */
export function cpuSeconds(): number {
  const { user, system } = process.cpuUsage();
  return (user + system) / 1e6;
}
