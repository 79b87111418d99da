import hlru from './hlru.js';
import lru from './lru.js';
import none from './none.js';
import { simplifiedTwoQueues, twoQueues } from './two-queues.js';

export default [none, lru, hlru, simplifiedTwoQueues, twoQueues];
