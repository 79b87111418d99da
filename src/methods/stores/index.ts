import efind from './efind/efind-store.js';
import fast from './fast/fast-store.js';
import forBuffer from './for/for-store.js';
import plain from './plain-store.js';

export default [plain, fast, efind, forBuffer];
