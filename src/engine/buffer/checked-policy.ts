import { blame, blaming, misconduct } from '../contracts/blame.js';
import { type BufferMethod, type BufferPolicy, DECLINED, NEW_FRAME } from '../contracts/buffer.js';

/** A buffer policy that can neither lose a page nor cache more than it was granted. */
export class CheckedPolicy {
  private readonly capacity: number;
  private framesInUse = 0;

  /** `create` makes another like `policy`. */
  constructor(
    private readonly method: BufferMethod,
    private policy: BufferPolicy,
    private readonly create: () => BufferPolicy,
    granted: number,
  ) {
    this.capacity = policy.capacity ?? granted;
    if (!(this.capacity <= granted + 1)) {
      throw misconduct(method, `asks for ${this.capacity} frames, but buf_size holds ${granted}`);
    }
  }

  hit(frame: number, height: number): void {
    try {
      this.policy.hit(frame, height);
    } catch (error) {
      throw blame(this.method, error);
    }
  }

  choose(page: number, height: number, treeHeight: number): number {
    const { method, framesInUse } = this;
    let choice: number;
    try {
      choice = this.policy.choose(page, height, treeHeight);
    } catch (error) {
      throw blame(method, error);
    }
    if (choice === NEW_FRAME && framesInUse >= this.capacity) {
      throw misconduct(method, `asked for a new frame, but all ${framesInUse} are in use`);
    }
    if (choice === NEW_FRAME || choice === DECLINED || this.isInUse(choice)) return choice;
    throw misconduct(
      method,
      `chose the victim ${choice}, but ${framesInUse} frames are in use, numbered from 0`,
    );
  }

  admit(frame: number, page: number, height: number, evictedPage: number | null): void {
    try {
      this.policy.admit(frame, page, height, evictedPage);
    } catch (error) {
      throw blame(this.method, error);
    }
    if (evictedPage === null) this.framesInUse++;
  }

  /** Undefined if the policy leaves the order to the cache. */
  frames(): readonly number[] | undefined {
    const { method, policy, framesInUse } = this;
    if (policy.frames === undefined) return undefined;
    const frames = blaming(method, () => [...policy.frames!()]);
    const listed = new Uint8Array(framesInUse);
    const isFirst = (frame: number): boolean => this.isInUse(frame) && listed[frame]++ === 0;
    if (frames.length === framesInUse && frames.every(isFirst)) return frames;
    throw misconduct(method, `did not list each of its ${framesInUse} frames once`);
  }

  clear(): void {
    this.framesInUse = 0;
    if (this.policy.clear === undefined) this.startAfresh();
    else blaming(this.method, () => this.policy.clear!());
  }

  /** No frame may be in use. */
  startAfresh(): void {
    this.policy = this.create();
  }

  private isInUse(frame: number): boolean {
    return Number.isInteger(frame) && frame >= 0 && frame < this.framesInUse;
  }
}
