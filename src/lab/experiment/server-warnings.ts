/** Passes on the server's WARNINGs, once each, although every trial repeats them. */
import type pg from 'pg';

/** The user's SQL may word each of its warnings differently. */
const MOST_WARNINGS = 20;

export class ServerWarnings {
  private readonly seen = new Set<string>();

  constructor(private readonly show: (text: string) => void) {}

  /** The connection's client_min_messages must keep notices back. */
  listenTo(client: pg.Client): void {
    client.on('notice', ({ message = '', detail, hint }) => {
      if (this.seen.has(message) || this.seen.size > MOST_WARNINGS) return;
      this.seen.add(message);
      this.show(
        this.seen.size > MOST_WARNINGS
          ? "Further WARNINGs are not shown; see the server's log."
          : [`WARNING: ${message}`, detail, hint].filter(Boolean).join('\n  '),
      );
    });
  }
}
