import type { Setup } from '../../contracts/parts.js';
import type { Meter } from '../../core/meter.js';
import { type BoxLayout, BoxNode, boxCapacity } from '../../node/box-node.js';
import { type EntryShape, entryShape } from '../../node/entries.js';
import { type Occupancy, fillLimits } from '../fill-limits.js';
import type { NodeKeeper } from '../node-keeper.js';
import type { FillLimits } from '../tree.js';

/** For a tree whose nodes form groups: a primary, which the parent points at, and overflow nodes. */
export interface OverflowGroups {
  /** The overflow pages of a primary, in order; none for most. */
  pagesOf(primary: number): readonly number[];
  /** A counted search is about to read the overflow nodes of this primary, which has some. */
  noteRead(primary: number): void;
}

const NO_PAGES: readonly number[] = [];

export const NO_OVERFLOW: OverflowGroups = { pagesOf: () => NO_PAGES, noteRead() {} };

/** What the algorithms shared by the R-tree family need of a tree. */
export interface BoxStructure {
  readonly nodes: NodeKeeper<BoxNode>;
  readonly meter: Meter;
  readonly overflow: OverflowGroups;
  /** Of a leaf's entries. */
  readonly shape: EntryShape;
  limitsAt(height: number): FillLimits;
}

export interface BoxLimits {
  leaf: FillLimits;
  internal: FillLimits;
}

export function boxLimits(occupancy: Occupancy, layout: BoxLayout): BoxLimits {
  return {
    leaf: fillLimits(boxCapacity(layout, 0), occupancy, 'leaf'),
    internal: fillLimits(boxCapacity(layout, 1), occupancy, 'int'),
  };
}

export type LayoutSetup = Pick<Setup, 'pageSize' | 'dimensions' | 'keyBytes'>;

export function layoutOf(
  { pageSize, dimensions, keyBytes }: LayoutSetup,
  hilbert = false,
): Required<BoxLayout> {
  return { pageSize, hilbert, shape: entryShape(dimensions, keyBytes) };
}

/** The shared part of a declaration, for a tree whose entries are plain boxes that BoxLoader packs. */
export const PLAIN_BOXES = {
  limits: (setup: LayoutSetup & { parameters: Occupancy }) =>
    boxLimits(setup.parameters, layoutOf(setup)),
  newNode: (setup: LayoutSetup) => new BoxNode(layoutOf(setup)),
  packedAs: 'plain boxes',
};
