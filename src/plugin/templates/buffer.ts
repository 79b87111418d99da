/**
 * A buffer policy: which page leaves the cache when another needs room. This is CLOCK, in which a
 * hand goes round the pages, takes a chance from each, and evicts the first that has none left.
 */
import { NEW_FRAME, defineBuffer, integer } from 'pg-festival/plugin';

export default defineBuffer({
  name: 'clock',
  version: 1,
  paper: 'Corbató, "A paging experiment with the Multics system", 1968.',
  parameters: {
    chances: { kind: integer(1, 8), default: 1, meaning: 'The chances that a hit gives a page.' },
  },
  // The engine holds the pages, each in a numbered frame. A policy knows only the numbers.
  create({ parameters, capacity }) {
    if (capacity === 0) return null;
    const chancesLeft: number[] = [];
    let hand = 0;
    return {
      hit(frame) {
        chancesLeft[frame] = parameters.chances;
      },
      // A page is not cached. Return the frame to empty for it, or NEW_FRAME while there is room.
      choose() {
        if (chancesLeft.length < capacity) return NEW_FRAME;
        for (; chancesLeft[hand] > 0; hand = (hand + 1) % capacity) chancesLeft[hand]--;
        return hand;
      },
      // The page now lies in that frame.
      admit(frame) {
        chancesLeft[frame] = 0;
        hand = (frame + 1) % capacity;
      },
    };
  },
});
