/** `pg-festival/plugin`: what a method's file may import. docs/adding-an-index.md walks through it. */
export type { Parameter, Parameters, Values } from '../engine/contracts/method.js';
export { BOOLEAN, choice, decimal, integer, size } from '../engine/parameters/value-kinds.js';
