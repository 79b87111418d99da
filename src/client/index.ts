export { Festival } from './festival.js';
export type { Predicate, QueryType } from './arguments.js';
export type * from './types.js';
